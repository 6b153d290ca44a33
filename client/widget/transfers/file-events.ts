import type { BatchFile } from '../../engine/index.js';
import type { Emit } from '../types.js';

/** Turns the changes of files into `filestart`, `fileprogress` and `filesuccess`. */
export class FileEvents {
  readonly #reported = new WeakMap<BatchFile, BatchFile['state']>();

  constructor(readonly emit: Emit) {}

  /** Gives true if the file has just failed. The caller reports that. */
  report(file: BatchFile): boolean {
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
