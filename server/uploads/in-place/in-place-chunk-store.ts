import { mkdir, readdir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database, Queries } from '../../db/database.js';
import type { UploadRow } from '../../db/tables.js';
import type { StoredFile } from '../../files/verified-read.js';
import type { DiskStore } from '../../store/disk.js';
import { removeIfEmpty } from '../../store/file-system.js';
import { MINUTE } from '../../support/time.js';
import { serviceStopping } from '../chunk-store.js';
import type { Chunk, ChunkStore, IncomingChunk, MergeSteps, WriteMode } from '../chunk-store.js';
import type { UploadRecords } from '../records.js';
import { Md5Thread } from './md5-thread.js';
import { PartFile } from './part-file.js';
import { Session, type SessionParts } from './session.js';

/** After a longer pause the MD5 starts again, and catches up while the rest arrives. */
const IDLE_SESSION_MS = 30 * MINUTE;
/** An MD5 or an id. Anything else in `chunks/` is another program's, such as a NAS's `@eaDir`, and is left alone. */
const OWN_NAME = /^[0-9a-f]{32}$/;

type Purpose = Parameters<Session['load']>[0];

interface Slot {
  session: Session;
  loaded: Promise<void>;
  users: number;
  usedAt: number;
}

async function ownEntries(directory: string, kind: 'isFile' | 'isDirectory'): Promise<string[]> {
  const entries = await readdir(directory, { withFileTypes: true });
  return entries.filter((entry) => entry[kind]() && OWN_NAME.test(entry.name)).map(({ name }) => name);
}

/** Writes each chunk once, at its offset in one file, so that a merge is a rename. It needs the disk to itself. */
export class InPlaceChunkStore implements ChunkStore {
  private readonly slots = new Map<string, Slot>();

  private constructor(private readonly parts: SessionParts) {}

  static async open(db: Database, store: DiskStore, records: UploadRecords): Promise<InPlaceChunkStore> {
    const asideDirectory = join(store.chunksDirectory, 'aside');
    // On a full disk, a directory that was removed could not be made again.
    await mkdir(asideDirectory, { recursive: true });
    for (const name of await ownEntries(asideDirectory, 'isFile')) await unlink(join(asideDirectory, name));
    const chunkStore = new InPlaceChunkStore({ db, store, records, asideDirectory, md5Thread: new Md5Thread() });
    await chunkStore.clearUpAfterCrash();
    return chunkStore;
  }

  held(upload: UploadRow): Promise<Chunk[]> {
    return this.use(upload, (session) => session.chunks());
  }

  receive(upload: UploadRow, chunks: AsyncIterable<IncomingChunk>, mode: WriteMode): Promise<void> {
    return this.use(upload, (session) => session.receive(chunks, mode));
  }

  merge(upload: UploadRow, steps: MergeSteps): Promise<StoredFile> {
    return this.use(upload, (session) => session.merge(steps));
  }

  remove(upload: UploadRow, close: (trx: Queries) => Promise<void>): Promise<void> {
    return this.use(upload, (session) => session.remove(close), { ending: true });
  }

  isBusy({ id }: UploadRow): boolean {
    return Boolean(this.slots.get(id)?.users);
  }

  async tidy(): Promise<void> {
    await this.retire((slot) => slot.users === 0 && slot.usedAt < Date.now() - IDLE_SESSION_MS);
  }

  async close(): Promise<void> {
    await this.retire(() => true);
    await this.parts.md5Thread.close();
  }

  private async use<T>(upload: UploadRow, work: (session: Session) => Promise<T>, purpose?: Purpose): Promise<T> {
    const slot = this.slots.get(upload.id) ?? this.begin(upload, purpose);
    if (slot.session.retired) {
      await this.vacate(upload.id, slot);
      return this.use(upload, work, purpose);
    }
    slot.users++;
    try {
      await slot.loaded;
      return await work(slot.session);
    } finally {
      slot.users--;
      slot.usedAt = Date.now();
      await this.vacate(upload.id, slot);
    }
  }

  private begin(upload: UploadRow, purpose?: Purpose): Slot {
    if (!purpose?.ending) this.parts.md5Thread.prepare();
    const session = new Session(this.parts, upload);
    const slot = { session, loaded: session.load(purpose), users: 0, usedAt: Date.now() };
    this.slots.set(upload.id, slot);
    return slot;
  }

  /** Makes way for a new session, if this one has retired. */
  private async vacate(id: string, slot: Slot): Promise<void> {
    if (!slot.session.retired) return;
    await slot.session.retired;
    if (this.slots.get(id) === slot) this.slots.delete(id);
  }

  private async retire(isDue: (slot: Slot) => boolean): Promise<void> {
    for (const [id, slot] of this.slots) {
      if (!isDue(slot)) continue;
      void slot.session.retire(serviceStopping());
      await this.vacate(id, slot);
    }
  }

  /** Removes the directories of uploads that have ended, and takes back files from merges that were not recorded. */
  private async clearUpAfterCrash(): Promise<void> {
    const { store, records } = this.parts;
    for (const fileMd5 of await ownEntries(store.chunksDirectory, 'isDirectory')) {
      const ids = await ownEntries(join(store.chunksDirectory, fileMd5), 'isDirectory');
      if (ids.length === 0) await removeIfEmpty(join(store.chunksDirectory, fileMd5));
      for (const id of ids) {
        const part = new PartFile(store, { id, fileMd5 });
        await ((await records.isOpen(id)) ? part.recover() : part.remove());
      }
    }
  }
}
