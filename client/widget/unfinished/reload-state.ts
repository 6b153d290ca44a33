// Remembers a widget's unfinished transfers across a reload.
import { within } from '../../../shared/tasks.js';
import type { Submission } from '../../engine/index.js';
import type { FormField } from '../form/field.js';
import type { PendingTransfer } from '../pending-transfer.js';
import type { Queue } from '../queue.js';
import { restrictionsOf } from '../restrictions.js';
import { encrypts, hasLayout, requestTokenOf } from '../settings.js';
import { knownOptionsOf, loadReaders } from '../submission.js';
import type { Emit } from '../types.js';
import type { Zone } from '../views/zone.js';
import type { Words } from '../words.js';
import type { UnfinishedList } from './unfinished-list.js';
import { whenFree, withStore, type Protection, type UnfinishedRecord } from './store.js';

const STORAGE_TIMEOUT_MS = 300;
/** While files keep arriving, their ids are saved at most this often. */
const SAVE_EVERY_MS = 1000;

/** What was last written for a transfer. */
interface Saved {
  version: string;
  storedFiles: number;
  savedAt: number;
  /** Releases the lock that tells other tabs that this upload is still running. */
  release: () => void;
}

function protectionOf(field: FormField, { fixed }: PendingTransfer): Protection | undefined {
  const options = knownOptionsOf(field, fixed);
  if (!options) return undefined;
  const unknown = typeof (fixed?.options ?? field.element.options) === 'function';
  return { ...restrictionsOf(options), hasPassword: !!options.password, unknown };
}

function holdLock(id: string): () => void {
  const released = new AbortController();
  const held = new Promise<void>((resolve) => released.signal.addEventListener('abort', () => resolve()));
  void whenFree(id, () => held);
  return () => released.abort();
}

function fileIdsOf({ keys }: PendingTransfer): Record<string, string> {
  return Object.fromEntries([...keys].flatMap(([{ fileId }, key]) => (fileId ? [[key, fileId]] : [])));
}

export class ReloadState {
  unfinishedList: UnfinishedList | undefined;
  #loading: Promise<void> | undefined;
  /** Transfers whose options are final, and whose link is being made. */
  readonly #finalized = new WeakSet<PendingTransfer>();
  readonly #saved = new Map<PendingTransfer, Saved>();

  constructor(
    readonly field: FormField,
    readonly queue: Queue,
  ) {}

  /** Names the page, the widget and the recipient, or is undefined when nothing may be kept. */
  get #place(): string | undefined {
    const { element } = this.field;
    const { noRestore, server, id, name, request, encryptTo } = element;
    if (noRestore || hasLayout(element)) return undefined;
    // An upload is not offered to a widget that would send the rest unencrypted, or to someone else.
    const parts = [encrypts(element) && 'encrypted', requestTokenOf(request), encryptTo];
    return [JSON.stringify([location.pathname, server, id, name]), ...parts.filter(Boolean)].join(' ');
  }

  /** Lists what was left unfinished at the widget's present place, and nothing else. */
  async load(zone: Zone, emit: Emit, redraw: () => void): Promise<void> {
    const place = this.#place;
    this.unfinishedList?.moveTo(place);
    if (!place) return;
    const records = await withStore((store) => store.getAll() as IDBRequest<UnfinishedRecord[]>);
    if (!records?.length) return;
    const loading = import('./unfinished-list.js').then(({ UnfinishedList }) => {
      this.unfinishedList ??= new UnfinishedList(this.field.element, this.queue, zone, emit, redraw);
      this.unfinishedList.take(records, this.#place);
    });
    if (records.some((record) => record.place === place)) this.#loading = loading;
  }

  /** Gives the fields and options for the link: the page's, tightened to be no more open than before a reload. */
  async finalize(pending: PendingTransfer, requested: Promise<Submission>, words: Words): Promise<Submission> {
    this.#finalized.delete(pending);
    const [submission] = await Promise.all([requested, this.#loading]);
    const final = this.unfinishedList?.protect(pending, submission, words) ?? submission;
    this.#finalized.add(pending);
    // A page often leaves as soon as it has the link, and must not find the upload listed as unfinished later.
    await within(STORAGE_TIMEOUT_MS, this.sync());
    return final;
  }

  /** Brings the records in line with the widget's transfers. Resolves when those of finished transfers are gone. */
  sync(): Promise<unknown> {
    const place = this.#place;
    const unfinished = this.queue.transfers.filter((pending) =>
      pending.state === 'submitting' ? !this.#finalized.has(pending) : !['idle', 'done'].includes(pending.state),
    );
    const deletions = [];
    for (const [pending, { release }] of this.#saved) {
      if (unfinished.includes(pending)) continue;
      this.#saved.delete(pending);
      deletions.push(withStore((store) => store.delete(pending.id)).then(release));
    }
    if (place) for (const pending of unfinished) this.#save(pending, place);
    return Promise.all(deletions);
  }

  #save(pending: PendingTransfer, place: string): void {
    const { id, handles, revision, batch } = pending;
    const { gather } = this.field.element;
    const protection = protectionOf(this.field, pending);
    if (!protection) loadReaders(this.field, pending.fixed).then(() => this.sync(), reportError);
    const version = JSON.stringify([revision, protection]);
    const storedFiles = gather ? batch.progress.storedFiles : 0;
    const savedAt = Date.now();
    const saved = this.#saved.get(pending);
    if (saved?.version === version) {
      const tooSoon = pending.state === 'sending' && savedAt - saved.savedAt < SAVE_EVERY_MS;
      if (saved.storedFiles === storedFiles || tooSoon) return;
    }
    this.#saved.set(pending, { version, storedFiles, savedAt, release: saved?.release ?? holdLock(id) });
    const record: UnfinishedRecord = {
      id,
      place,
      savedAt,
      files: Array.from(pending.keys, ([file, key]) => [key, file.path, file.size]),
      fileIds: gather ? fileIdsOf(pending) : undefined,
      emptyFolders: [...batch.folders],
      handles,
      protections: [protection ?? { unknown: true }, this.unfinishedList?.takeOver(pending) ?? {}],
    };
    void withStore((store) => store.put(record));
  }
}
