// Keeps a record of each unfinished transfer in the browser, and offers those of earlier visits.
import { within } from '../../../../shared/tasks.js';
import type { Submission } from '../../../engine/index.js';
import { encrypts, reasonToStartOver, requestTokenOf } from '../../settings.js';
import type { ListedFile, PendingTransfer } from '../../transfers/pending-transfer.js';
import type { Widget } from '../../widget.js';
import type { Feature } from '../feature.js';
import { currentProtection } from './protection.js';
import { holdLock, withStore, type UnfinishedRecord } from './store.js';
import { UnfinishedList } from './unfinished-list.js';

/** How long a link waits for the browser's storage, which may never answer. */
const STORAGE_TIMEOUT_MS = 300;
/** While files keep arriving, their ids are saved at most this often. */
const SAVE_EVERY_MS = 1000;

/** What was last written for a transfer, to tell whether it has to be written again. */
interface Saved {
  files: ListedFile[];
  protectionJson: string;
  storedFiles: number;
  savedAt: number;
  releaseLock: () => void;
}

function fileIdsOf({ keys }: PendingTransfer): Record<string, string> {
  return Object.fromEntries([...keys].flatMap(([{ fileId }, key]) => (fileId ? [[key, fileId]] : [])));
}

export class Restore implements Feature {
  readonly #widget: Widget;
  readonly #list: UnfinishedList;
  /** Undefined until the element is first put on a page. */
  #readingRecords: Promise<void> | undefined;
  /** Transfers whose link the server is being asked for. They need no record any more. */
  readonly #finishing = new WeakSet<PendingTransfer>();
  readonly #saved = new Map<PendingTransfer, Saved>();

  constructor(widget: Widget) {
    this.#widget = widget;
    this.#list = new UnfinishedList(widget);
  }

  get unfinishedPaths(): string[] {
    return this.#list.paths;
  }

  /** Identifies the page, the widget and the recipient. Undefined when nothing may be kept. */
  get #place(): string | undefined {
    const { settings, layout } = this.#widget;
    const { noRestore, server, id, name, request, encryptTo } = settings;
    if (noRestore || !layout.listsUnfinished) return undefined;
    // An upload is not offered to a widget that would send the rest unencrypted, or to someone else.
    const parts = [encrypts(settings) && 'encrypted', requestTokenOf(request), encryptTo];
    return [JSON.stringify([location.pathname, server, id, name]), ...parts.filter(Boolean)].join(' ');
  }

  connected(signal: AbortSignal): void {
    const widget = this.#widget;
    // A field such as `_soft_password` may have changed, and the record has to follow it.
    widget.settings.getRootNode().addEventListener('input', () => widget.form && void this.#sync(), { signal });
    this.#readingRecords = this.#list.load(this.#place);
  }

  attributeChanged(name: string, before: string | null, value: string | null): void {
    if (this.#readingRecords && reasonToStartOver(name, before, value)) {
      this.#readingRecords = this.#list.load(this.#place);
    }
  }

  render(): HTMLElement[] {
    void this.#sync();
    return this.#list.render();
  }

  async amendSubmission(requested: Promise<Submission>, pending: PendingTransfer): Promise<Submission> {
    this.#finishing.delete(pending);
    const [submission] = await Promise.all([
      requested,
      this.#readingRecords && within(STORAGE_TIMEOUT_MS, this.#readingRecords),
    ]);
    const amended = this.#list.protect(pending, submission);
    this.#finishing.add(pending);
    // The record is deleted first. A page often leaves as soon as it has the link, which would leave the record behind.
    await within(STORAGE_TIMEOUT_MS, this.#sync());
    return amended;
  }

  /** Brings the records in line with the widget's transfers. Resolves when those of finished transfers are gone. */
  #sync(): Promise<unknown> {
    const place = this.#place;
    const unfinished = this.#widget.queue.transfers.filter((pending) =>
      pending.state === 'submitting' ? !this.#finishing.has(pending) : !['idle', 'done'].includes(pending.state),
    );
    const deletions = [];
    for (const [pending, { releaseLock }] of this.#saved) {
      if (unfinished.includes(pending)) continue;
      this.#saved.delete(pending);
      deletions.push(withStore((store) => store.delete(pending.id)).then(releaseLock));
    }
    if (place) for (const pending of unfinished) this.#save(pending, place);
    return Promise.all(deletions);
  }

  #save(pending: PendingTransfer, place: string): void {
    const { id, handles, listing: files, batch } = pending;
    const { gather } = this.#widget.settings;
    const protection = currentProtection(this.#widget, pending.fixed);
    const protectionJson = JSON.stringify(protection);
    const storedFiles = gather ? batch.progress.storedFiles : 0;
    const savedAt = Date.now();
    const saved = this.#saved.get(pending);
    if (saved?.files === files && saved.protectionJson === protectionJson) {
      const tooSoon = pending.state === 'sending' && savedAt - saved.savedAt < SAVE_EVERY_MS;
      if (saved.storedFiles === storedFiles || tooSoon) return;
    }
    const releaseLock = saved?.releaseLock ?? holdLock(id);
    this.#saved.set(pending, { files, protectionJson, storedFiles, savedAt, releaseLock });
    const record: UnfinishedRecord = {
      id,
      place,
      savedAt,
      files,
      fileIds: gather ? fileIdsOf(pending) : undefined,
      emptyFolders: [...batch.folders],
      handles,
      protections: [protection, this.#list.takeOver(pending) ?? {}],
    };
    void withStore((store) => store.put(record));
  }
}
