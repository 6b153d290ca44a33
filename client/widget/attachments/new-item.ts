// A file or a folder that was chosen during this visit.
import type { BatchFile } from '../../engine/index.js';
import { faultOf, type PendingTransfer } from '../pending-transfer.js';
import { sharedLink, type Settings } from '../settings.js';
import type { RenderState } from '../views/context.js';
import { line } from '../views/dom.js';
import type { Description, Item, ItemState } from './item.js';

/** The address of a single file, which an application can put into an `img`, or else the transfer's link. */
export function linkOf(settings: Settings, { transfer }: PendingTransfer): string {
  const link = sharedLink(settings, transfer);
  const [only, other] = transfer?.files ?? [];
  return (link === transfer?.url && !other && only?.url) || link;
}

export class NewItem implements Item {
  name = '';
  files: BatchFile[] = [];

  constructor(
    readonly settings: Settings,
    readonly pending: PendingTransfer,
  ) {}

  describe({ words }: RenderState): Description {
    const { pending, files, name } = this;
    const size = files.reduce((sum, file) => sum + file.size, 0);
    const sent = files.reduce((sum, file) => sum + file.sent, 0);
    const failed = files.filter((file) => file.state === 'failed');
    const linkFailed = pending.state === 'failed' && !pending.batch.progress.failedFiles;
    const state = failed.length > 0 || linkFailed ? 'failed' : this.#stateOfBytes;
    const { waitReason } = pending.batch;
    const advice = waitReason && waitReason.code !== 'unreachable' ? [waitReason] : [];

    let details = line(files.length > 1 && words.say('files', { count: files.length }), words.size(size));
    if (state === 'failed') details = words.say('failedFile');
    else if (pending.state === 'waiting') details = words.say(navigator.onLine ? 'waiting' : 'offline');
    else if (state === 'sending') {
      details = line(pending.state === 'paused' && words.say('paused'), words.percent(sent, size));
    }
    const isAlone = files.length === pending.keys.size;
    return {
      name,
      state,
      details,
      href: pending.transfer?.url && linkOf(this.settings, pending),
      progress: state === 'sending' ? sent / (size || 1) : undefined,
      // A link cannot lose one of its files, and what a request has received stays with its owner.
      removable: pending.open || !['done', 'submitting'].includes(pending.state) || (isAlone && !this.settings.request),
      faults: linkFailed ? pending.faults : [...failed.map(faultOf), ...advice],
    };
  }

  picture(): Blob | undefined {
    const [only, other] = this.files;
    return !other && only?.blob.type.startsWith('image/') ? only.blob : undefined;
  }

  remove(): void {
    this.pending.remove(this.files);
  }

  retry(): void {
    this.pending.retry();
  }

  get #stateOfBytes(): ItemState {
    const { state } = this.pending;
    if (state === 'idle') return 'queued';
    return state === 'submitting' || this.files.some((file) => file.state !== 'stored') ? 'sending' : 'stored';
  }
}
