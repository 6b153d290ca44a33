import type { BatchFile } from '../../engine/index.js';
import { faultOf } from '../fault.js';
import type { Emit } from '../types.js';

/** A retry cannot help after these errors, so the file is refused and removed, not shown as failed. */
const LIMIT_ERRORS = ['file_too_large', 'transfer_too_large', 'too_many_files', 'type_not_allowed'];

/** Turns the changes of files into `filestart`, `fileprogress` and `filesuccess`. */
export class FileEvents {
  readonly #reported = new WeakMap<BatchFile, BatchFile['state']>();

  constructor(readonly emit: Emit) {}

  /** Gives the files that have just failed, for the caller to report. Those over a limit may count as refused. */
  report(
    changed: Iterable<BatchFile>,
    { mayRefuse }: { mayRefuse: boolean },
  ): Record<'failed' | 'refused', BatchFile[]> {
    const refused: BatchFile[] = [];
    const failed: BatchFile[] = [];
    for (const file of changed) {
      if (!this.#reportOne(file)) continue;
      if (mayRefuse && LIMIT_ERRORS.includes(faultOf(file).code)) refused.push(file);
      else failed.push(file);
    }
    return { failed, refused };
  }

  /** Gives true if the file has just failed. */
  #reportOne(file: BatchFile): boolean {
    const { state } = file;
    const before = this.#reported.get(file) ?? 'queued';
    this.#reported.set(file, state);
    if (['sending', 'verifying', 'stored'].includes(state) && before !== 'stored') {
      if (before === 'queued' || before === 'failed') this.emit('filestart', { file });
      this.emit('fileprogress', { file });
      if (state === 'stored') this.emit('filesuccess', { file });
    }
    return state === 'failed' && before !== state;
  }
}
