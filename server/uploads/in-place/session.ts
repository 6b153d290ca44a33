import { rm, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { Refusal } from '../../../shared/errors.js';
import { TaskQueue } from '../../../shared/tasks.js';
import type { Database, Queries } from '../../db/database.js';
import type { UploadRow } from '../../db/tables.js';
import { checksumsOf } from '../../files/blocks.js';
import type { StoredFile } from '../../files/verified-read.js';
import type { DiskStore } from '../../store/disk.js';
import { writeAll, writeAt } from '../../store/file-system.js';
import { sameBytes } from '../../support/bytes.js';
import { newId } from '../../support/ids.js';
import { checkReplacement, measured, overtaken, salvageFor, UploadClosed } from '../chunk-store.js';
import type { Chunk, IncomingChunk, MergeSteps, Salvage, WriteMode } from '../chunk-store.js';
import type { UploadRecords } from '../records.js';
import { crc32Of, readAside, writeAside } from './aside.js';
import { HeldChunks } from './held-chunks.js';
import type { Md5Thread } from './md5-thread.js';
import { PartFile } from './part-file.js';

export interface SessionParts {
  db: Database;
  store: DiskStore;
  records: UploadRecords;
  md5Thread: Md5Thread;
  asideDirectory: string;
}

/** The right to write one chunk's place in the file. It can be taken away between two writes. */
interface Claim {
  lastWrite: Promise<unknown>;
}

/**
 * All that happens to one upload's file. The first request for a chunk writes it in place; any other receives it aside.
 * Whatever changes the file in another way takes a turn, and no turn ever waits for a client.
 */
export class Session {
  /** Once set, this session writes nothing more, and resolves when a new one may take over. */
  retired: Promise<void> | undefined;
  private endedBy: Error | undefined;
  private readonly part: PartFile;
  private readonly held: HeldChunks;
  private readonly claims = new Map<number, Claim>();
  private readonly turns = new TaskQueue();

  constructor(
    private readonly parts: SessionParts,
    private readonly upload: UploadRow,
  ) {
    const { db, records, md5Thread, store } = parts;
    this.part = new PartFile(store, upload);
    this.held = new HeldChunks(
      () => md5Thread.follow(this.part.path),
      (chunks) =>
        this.orRetire(async () => {
          await this.part.sync();
          await db.write((trx) => records.recordChunks(trx, upload.id, chunks));
        }),
    );
  }

  /** Reads the records, and finishes or undoes what a crash interrupted. An upload that is `ending` needs no repair. */
  load({ ending = false } = {}): Promise<void> {
    const { db, records } = this.parts;
    const { id } = this.upload;
    return this.orRetire(() =>
      this.turn(async () => {
        if (!(await records.isOpen(id))) throw new UploadClosed();
        const length = await this.part.recover();
        const recorded = await records.chunksOf(id);
        const present = recorded.filter(({ start, size }) => start + size <= length);
        if (present.length < recorded.length) await db.write((trx) => records.forgetChunks(trx, id, length));
        this.held.restore(present);
        // A repair would also count as activity, and put off the expiry.
        if (ending) return;
        for (const number of await this.part.unfinishedPatches()) await this.applyPatch(number);
      }),
    );
  }

  async chunks(): Promise<Chunk[]> {
    const chunks = this.held.inOrder();
    await this.held.flush();
    return chunks;
  }

  async receive(chunks: AsyncIterable<IncomingChunk>, mode: WriteMode): Promise<void> {
    const file = await this.turn(() => this.orRetire(() => this.part.acquire()));
    try {
      for await (const chunk of chunks) {
        this.checkAlive();
        if (this.held.get(chunk.number) || this.claims.has(chunk.number)) await this.receiveAside(file, chunk, mode);
        else await this.receiveInPlace(file, chunk, mode);
      }
    } finally {
      await this.held.flush().finally(() => this.part.release());
    }
  }

  merge(steps: MergeSteps): Promise<StoredFile> {
    return this.turn(async () => {
      const chunks = await this.chunks();
      steps.checkChunks(chunks);
      const md5 = await this.orRetire(() => this.held.md5());
      steps.checkMd5(md5);
      this.checkAlive();
      const stored = { id: this.upload.id, ...checksumsOf(chunks, md5) };
      return this.finish(async () => {
        const file = await this.part.acquire();
        await this.part.promote(file, stored.size).finally(() => this.part.release());
        await this.parts.db.write((trx) => steps.record(trx, stored), this.upload.owner);
        return stored;
      });
    });
  }

  remove(close: (trx: Queries) => Promise<void>): Promise<void> {
    return this.turn(() => this.finish(() => this.parts.db.write(close, this.upload.owner)));
  }

  retire(reason: Error): Promise<void> {
    this.endedBy ??= reason;
    this.held.stopHashing();
    return (this.retired ??= this.turns.run(async () => {
      await this.revokeAll();
      await this.held.flush().catch(() => undefined);
    }));
  }

  /** Ends the upload by `close`. If that fails the upload lives on, and a new session finds it as a crash would leave it. */
  private async finish<T>(close: () => Promise<T>): Promise<T> {
    void this.retire(new UploadClosed());
    await this.revokeAll();
    await this.held.flush();
    const result = await close();
    await this.part.remove();
    return result;
  }

  private async receiveInPlace(file: FileHandle, incoming: IncomingChunk, mode: WriteMode): Promise<void> {
    const { chunk, bytes } = measured(incoming);
    const { traffic } = this.parts.store;
    const claim: Claim = { lastWrite: Promise.resolve() };
    const isOurs = (): boolean => this.claims.get(chunk.number) === claim;
    this.claims.set(chunk.number, claim);
    try {
      let position = chunk.start;
      for await (const pieces of traffic.inWrites(bytes)) {
        this.checkAlive();
        if (!isOurs()) continue;
        position += await (claim.lastWrite = traffic.inTurn(() => writeAt(file, pieces, position)));
      }
      this.checkAlive();
      if (chunk.size === 0) return;
      const salvage = salvageFor(incoming, chunk);
      if (salvage) return isOurs() ? await this.handOver(chunk, salvage) : undefined;
      if (isOurs()) return this.held.add(chunk);
    } finally {
      if (isOurs()) this.claims.delete(chunk.number);
    }
    // Another request was quicker with the same chunk.
    if (mode === 'append') throw overtaken(chunk.start);
    if (await this.turn(async () => this.held.get(chunk.number))) return;
    throw new Refusal('unavailable', `Chunk ${chunk.number} could not be stored. Send it again.`);
  }

  /** Another request may complete the chunk meanwhile, and a merge may then move the file away. */
  private async handOver({ start, size }: Chunk, salvage: Salvage): Promise<void> {
    await salvage.keepBytes(this.part.read(start, size)).finally(() => this.checkAlive());
  }

  private async receiveAside(file: FileHandle, incoming: IncomingChunk, mode: WriteMode): Promise<void> {
    const path = join(this.parts.asideDirectory, newId());
    try {
      const chunk = await writeAside(path, incoming);
      if (chunk.size === 0) return;
      const salvage = salvageFor(incoming, chunk);
      if (salvage) await salvage.keepBytes(readAside(path, chunk));
      else await this.turn(() => this.place(file, chunk, path, mode));
    } finally {
      await rm(path, { force: true });
    }
  }

  /** Moves a chunk that arrived aside into the file. */
  private async place(file: FileHandle, chunk: Chunk, path: string, mode: WriteMode): Promise<void> {
    const held = this.held.get(chunk.number);
    if (held) {
      checkReplacement(held, chunk, mode);
      const stored = this.part.read(held.start, held.size);
      if (held.crc32 === chunk.crc32 && (await sameBytes(stored, readAside(path, chunk)))) return;
      return this.orRetire(async () => {
        await this.part.beginPatch(chunk.number, path);
        await this.applyPatch(chunk.number);
      });
    }
    const overtakenClaim = this.claims.get(chunk.number);
    this.claims.set(chunk.number, { lastWrite: Promise.resolve() });
    try {
      await overtakenClaim?.lastWrite.catch(() => undefined);
      await writeAll(file, readAside(path, chunk), chunk.start);
      this.held.add(chunk);
    } finally {
      this.claims.delete(chunk.number);
    }
  }

  private async applyPatch(number: number): Promise<void> {
    const [held, path] = [this.held.get(number), this.part.patchPath(number)];
    if (held) {
      const file = await this.part.acquire();
      await writeAll(file, readAside(path, held), held.start).finally(() => this.part.release());
      this.held.add({ ...held, crc32: await crc32Of(readAside(path, held)) });
      await this.held.flush();
    }
    await this.part.endPatch(number);
  }

  private async revokeAll(): Promise<void> {
    const writes = [...this.claims.values()].map((claim) => claim.lastWrite);
    this.claims.clear();
    await Promise.allSettled(writes);
  }

  private turn<T>(task: () => Promise<T>): Promise<T> {
    return this.turns.run(() => {
      this.checkAlive();
      return task();
    });
  }

  private checkAlive(): void {
    if (this.endedBy) throw this.endedBy;
  }

  /** After these steps fail, memory may no longer agree with the disk. */
  private async orRetire<T>(step: () => Promise<T>): Promise<T> {
    try {
      return await step();
    } catch (error) {
      void this.retire(error as Error);
      throw error;
    }
  }
}
