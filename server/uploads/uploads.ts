import { MiB } from '../../shared/chunks.js';
import { Refusal } from '../../shared/errors.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import type { Database, Queries } from '../db/database.js';
import type { UploadRow } from '../db/tables.js';
import type { Files } from '../files/files.js';
import type { ReportProgress } from '../files/intake.js';
import { cleanPath, originalPathOf } from '../files/paths.js';
import type { StoredFile } from '../files/verified-read.js';
import { versionKeyOf } from '../files/versions.js';
import type { Admission } from '../limits/admission.js';
import { checkFile, checkFileSize, type Account, type Sender } from '../limits/sender.js';
import { newId } from '../support/ids.js';
import { UploadClosed } from './chunk-store.js';
import type { Chunk, ChunkStore, IncomingChunk, MergeSteps, WriteMode } from './chunk-store.js';
import type { Fragments } from './fragments/fragments.js';
import type { UploadRecords } from './records.js';

const PROGRESS_INTERVAL = 8 * MiB;
const UPLOADS_AT_ONCE = 200;

type NewUpload = Pick<UploadRow, 'protocol' | 'fileMd5' | 'size' | 'chunkSize' | 'name'> &
  Partial<Pick<UploadRow, 'sizeKnown' | 'details'>>;

export function uploadNotFound(): Refusal {
  return new Refusal(
    'upload_not_found',
    'The upload is unknown, was cancelled, has expired or belongs to someone else.',
  );
}

/** For `.catch`: that another request ended the upload first is no failure. */
export function ifClosed(error: unknown): undefined {
  if (!(error instanceof UploadClosed)) throw error;
  return undefined;
}

/** The life of an upload, whatever protocol brings its chunks. Methods that take an open one may throw `UploadClosed`. */
export class Uploads {
  /** The chunks that requests to this process are sending now, as `<upload id> <number>`. */
  private readonly arriving = new Set<string>();

  constructor(
    private readonly db: Database,
    private readonly records: UploadRecords,
    private readonly chunkStore: ChunkStore,
    private readonly fragments: Fragments,
    private readonly admission: Admission,
    private readonly files: Files,
    private readonly reportProgress?: ReportProgress,
  ) {}

  /**
   * Continues the owner's open upload with this protocol, `fileMd5` and size, or else begins one. Applies every limit.
   * A `deferred` one takes no space until a chunk arrives, since its owner seems to have the file already.
   */
  async open(sender: Sender, wanted: NewUpload, { deferred = false } = {}): Promise<UploadRow> {
    const { owner, address } = sender;
    const name = cleanPath(wanted.name);
    checkFile(sender.limits, name, wanted.size);
    const findOpen = (queries: Queries): Promise<UploadRow | undefined> =>
      queries
        .selectFrom('uploads')
        .selectAll()
        .where((eb) => eb.and({ owner, fileMd5: wanted.fileMd5, size: wanted.size, protocol: wanted.protocol }))
        .where('fileId', 'is', null)
        .executeTakeFirst();
    await this.admission.checkDisk(deferred || (await findOpen(this.db.read)) ? 0 : wanted.size);

    return this.db.write(async (trx) => {
      const open = await findOpen(trx);
      if (open) return this.records.touch(trx, open.id);
      const times = { createdAt: Date.now(), expiresAt: this.records.nextExpiry() };
      const upload = {
        sizeKnown: 1,
        deferred: Number(deferred),
        details: null,
        ...wanted,
        name,
        originalName: originalPathOf(wanted.name, name),
        id: newId(),
        owner,
        address,
        fileId: null,
        ...times,
      };
      await trx.insertInto('uploads').values(upload).execute();
      await this.admission.charge(trx, sender, { bytes: deferred ? 0 : upload.size, openUploads: 1 });
      return upload;
    }, owner);
  }

  /** The owner's upload, open or merged. */
  async get(owner: string, id: string, protocol: UploadRow['protocol']): Promise<UploadRow> {
    const upload = await this.records.find(id);
    if (upload?.owner !== owner || upload.protocol !== protocol) throw uploadNotFound();
    return upload;
  }

  held(upload: UploadRow): Promise<Chunk[]> {
    return this.chunkStore.held(upload);
  }

  async holds({ id }: UploadRow, number: number): Promise<boolean> {
    return Boolean(await this.records.chunkOf(id, number));
  }

  async receive(
    sender: Account,
    upload: UploadRow,
    chunks: AsyncIterable<IncomingChunk> | Iterable<IncomingChunk>,
    mode: WriteMode,
  ): Promise<void> {
    const account = await this.admit(sender, upload);
    await this.chunkStore.receive(upload, this.admitted(account, upload, chunks), mode);
    await this.progress(upload);
  }

  /** Call it before any of the upload's bytes are written. Gives the account that pays for them. */
  async admit(sender: Account, upload: UploadRow): Promise<Account> {
    const account = { ...sender, owner: upload.owner, address: upload.address };
    await this.admission.checkDisk(upload.deferred ? upload.size : 0);
    if (upload.deferred) await this.chargeDeferred(account, upload);
    return account;
  }

  /** For an upload of unknown size: raises its reservation to `size` or, with `final`, makes that its size. */
  async resize(sender: Sender, { id, name }: UploadRow, size: number, { final = false } = {}): Promise<UploadRow> {
    checkFileSize(sender.limits, name, size);
    return this.db.write(async (trx) => {
      const upload = await this.records.touch(trx, id);
      if (final ? upload.sizeKnown && size === upload.size : size <= upload.size) return upload;
      if (upload.sizeKnown)
        throw new Refusal('upload_conflict', `The upload's size was given as ${upload.size} bytes.`);
      const changes = { size, sizeKnown: Number(final) };
      await trx.updateTable('uploads').set(changes).where('id', '=', id).execute();
      await this.admission.charge(trx, { ...sender, address: upload.address }, { bytes: size - upload.size });
      return { ...upload, ...changes };
    }, sender.owner);
  }

  /** Turns the chunks into a file, if they pass the checks. */
  merge(upload: UploadRow, checks: Omit<MergeSteps, 'record'>): Promise<StoredFile> {
    const keys = { fileMd5: upload.fileMd5, chunkSize: upload.chunkSize, versionKey: versionKeyOf(upload) };
    const record: MergeSteps['record'] = async (trx, file) => {
      await this.files.record(trx, upload, [upload.protocol === 'chunks' ? { ...file, ...keys } : file]);
      await this.close(trx, upload, file.id, file.size);
    };
    return this.fragments.removeAfter(upload, () => this.chunkStore.merge(upload, { ...checks, record }));
  }

  /** Ends the upload with a file that its owner already has. `find` runs under the owner's lock. */
  async mergeAs(upload: UploadRow, find: (trx: Queries) => Promise<string>): Promise<void> {
    await this.free(upload, async (trx) => {
      const fileId = await find(trx);
      await this.files.keepForTransfer(trx, [fileId]);
      await this.close(trx, upload, fileId, 0);
    });
  }

  /** Frees an open upload. */
  async remove(upload: UploadRow): Promise<void> {
    await this.free(upload, (trx) => this.close(trx, upload, undefined, 0));
  }

  /** Frees an upload, or the file that it became unless a transfer lists that. */
  async cancel(upload: UploadRow): Promise<void> {
    // A merge or an expiry that came first may have failed to end it.
    while (await this.records.isOpen(upload.id)) await this.remove(upload).catch(ifClosed);
    const fileId = (await this.records.find(upload.id))?.fileId;
    if (fileId) await this.files.remove(upload.owner, [fileId]);
  }

  /** Drops some expired uploads, and says whether there may be more. */
  async sweep(): Promise<boolean> {
    await this.chunkStore.tidy();
    const now = Date.now();
    const due = await this.db.read
      .selectFrom('uploads')
      .selectAll()
      .where('expiresAt', '<=', now)
      .limit(UPLOADS_AT_ONCE)
      .execute();
    await forEachAtOnce(due, 8, (upload) => this.expire(upload, now).catch(ifClosed));
    return (await this.fragments.sweep()) || due.length === UPLOADS_AT_ONCE;
  }

  private async expire(upload: UploadRow, now: number): Promise<void> {
    const dropRow = (trx: Queries): Promise<unknown> => trx.deleteFrom('uploads').where('id', '=', upload.id).execute();
    if (upload.fileId !== null) return void (await this.db.write(dropRow, upload.owner));
    if (this.chunkStore.isBusy(upload)) return void (await this.db.write((trx) => this.records.touch(trx, upload.id)));
    await this.free(upload, async (trx) => {
      // Its owner came back in the meantime.
      if (((await this.records.find(upload.id, trx))?.expiresAt ?? now) > now) throw new UploadClosed();
      await this.close(trx, upload, undefined, 0);
    });
  }

  private free(upload: UploadRow, close: (trx: Queries) => Promise<void>): Promise<void> {
    return this.fragments.removeAfter(upload, () => this.chunkStore.remove(upload, close));
  }

  /** Gives back the upload's reservation, less the `keptBytes` that now belong to its file. */
  private async close(trx: Queries, { id }: UploadRow, fileId: string | undefined, keptBytes: number): Promise<void> {
    const upload = await this.records.touch(trx, id);
    await this.records.forgetChunks(trx, id);
    await this.fragments.dropAll(trx, id);
    if (fileId) await trx.updateTable('uploads').set({ fileId }).where('id', '=', id).execute();
    else await trx.deleteFrom('uploads').where('id', '=', id).execute();
    await this.admission.refund(trx, upload, {
      bytes: (upload.deferred ? 0 : upload.size) - keptBytes,
      openUploads: 1,
    });
  }

  private chargeDeferred(account: Account, { id, owner }: UploadRow): Promise<void> {
    return this.db.write(async (trx) => {
      const { deferred, size } = await this.records.touch(trx, id);
      if (!deferred) return;
      await trx.updateTable('uploads').set({ deferred: 0 }).where('id', '=', id).execute();
      await this.admission.charge(trx, account, { bytes: size });
    }, owner);
  }

  /** The upload's charge covers one copy of each chunk. One that is held, or is arriving twice, takes scratch space. */
  private async *admitted(
    account: Account,
    upload: UploadRow,
    chunks: AsyncIterable<IncomingChunk> | Iterable<IncomingChunk>,
  ): AsyncGenerator<IncomingChunk> {
    const { admission, arriving } = this;
    const scratch = admission.scratchSpace(account);
    let reportedAt: number | undefined;
    for await (const chunk of chunks) {
      await admission.watchDisk(Math.min(upload.chunkSize, upload.sizeKnown ? upload.size : Infinity));
      reportedAt ??= chunk.start;
      if (chunk.start - reportedAt >= PROGRESS_INTERVAL) {
        reportedAt = chunk.start;
        await this.progress(upload);
      }
      const key = `${upload.id} ${chunk.number}`;
      const isHeld = admission.hasQuota(account) && (await this.holds(upload, chunk.number));
      const isCopy = isHeld || arriving.has(key);
      if (!isCopy) arriving.add(key);
      try {
        yield isCopy ? { ...chunk, body: scratch.meter(chunk.body) } : chunk;
      } finally {
        if (isCopy) scratch.release();
        else arriving.delete(key);
      }
    }
  }

  /** Tells the host's hook how far the upload is. */
  async progress(upload: UploadRow): Promise<void> {
    this.reportProgress?.(
      upload,
      upload.name,
      await this.records.receivedBytes(upload.id),
      upload.sizeKnown ? upload.size : undefined,
    );
  }
}
