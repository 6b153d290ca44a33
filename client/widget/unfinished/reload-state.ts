// Remembers a widget's unfinished transfers across a reload.
import { within } from '../../../shared/tasks.js';
import type { Submission } from '../../engine/index.js';
import type { PendingTransfer } from '../pending-transfer.js';
import type { Queue } from '../queue.js';
import { restrictionsOf } from '../restrictions.js';
import type { Settings } from '../settings.js';
import type { Emit } from '../types.js';
import type { Zone } from '../views/zone.js';
import type { Words } from '../words.js';
import type { UnfinishedList } from './unfinished-list.js';
import { whenFree, withStore, type Protection, type UnfinishedRecord } from './store.js';

const STORAGE_TIMEOUT_MS = 300;

function protectionOf({ options }: Settings): Protection {
  if (typeof options === 'function') return { unknown: true };
  return { ...restrictionsOf(options ?? {}), hasPassword: !!options?.password };
}

export class ReloadState {
  unfinishedList: UnfinishedList | undefined;
  #loading: Promise<void> | undefined;
  /** Transfers whose options are final, and whose link is being made. */
  readonly #finalized = new WeakSet<PendingTransfer>();
  readonly #saved = new Map<PendingTransfer, { version?: string; release?: () => void }>();

  constructor(
    readonly element: Settings,
    readonly queue: Queue,
  ) {}

  /** Names the page and the widget, or is undefined when nothing may be kept. */
  get #place(): string | undefined {
    const { noRestore, server, id, name } = this.element;
    return noRestore ? undefined : JSON.stringify([location.pathname, server, id, name]);
  }

  async load(zone: Zone, emit: Emit, redraw: () => void): Promise<void> {
    const place = this.#place;
    if (!place) return;
    const records = await withStore((store) => store.getAll() as IDBRequest<UnfinishedRecord[]>);
    if (!records?.length) return;
    const loading = import('./unfinished-list.js').then(({ UnfinishedList }) =>
      (this.unfinishedList ??= new UnfinishedList(this.queue, zone, emit, redraw)).take(records, place),
    );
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
    const { id, handles, revision } = pending;
    const saved = this.#saved.get(pending) ?? {};
    const protection = protectionOf(this.element);
    const version = JSON.stringify([revision, protection]);
    if (saved.version === version) return;
    if (!saved.release) {
      // The lock tells other tabs that this upload is still running. Closing the page releases it too.
      const held = new Promise<void>((release) => (saved.release = release));
      void whenFree(id, () => held);
    }
    saved.version = version;
    this.#saved.set(pending, saved);
    const files = Array.from(pending.keys, ([file, key]): UnfinishedRecord['files'][0] => [key, file.path, file.size]);
    const protections = [protection, this.unfinishedList?.takeOver(pending) ?? {}];
    const record: UnfinishedRecord = { id, place, savedAt: Date.now(), files, handles, protections };
    void withStore((store) => store.put(record));
  }
}
