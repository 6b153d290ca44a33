import { Readable } from 'node:stream';
import { Refusal } from '../../shared/errors.js';
import { totalSize } from '../../shared/sizes.js';
import type { Field, Transfer, TransferRequest } from '../../shared/wire.js';
import { METADATA_NAME, README_NAME } from '../archive/description.js';
import { inSlices, type Database, type Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import { filesNotFound, type Files } from '../files/files.js';
import { PathNamer } from '../files/paths.js';
import { checkFileSize, checkFileType, checkTransferSize, userOf, type Sender } from '../files/sender.js';
import type { Space } from '../files/space.js';
import type { Hooks } from '../hooks.js';
import type { Mail } from '../notices/mail.js';
import type { Webhooks } from '../notices/webhooks.js';
import type { Settings } from '../settings/declarations.js';
import { fingerprint } from '../support/ids.js';
import type { Log } from '../support/log.js';
import { SharedTasks } from '../support/tasks.js';
import { ZIP_PAYER, type Contents, type Entry, type ZipForm } from './contents.js';
import { indexFields } from './finder.js';
import { labelOf, searchTextOf } from './labels.js';
import { newTransferRow } from './new-row.js';
import type { Passwords } from './passwords.js';
import { planTransfer, type TransferPlan } from './plan.js';
import { vetoOf } from './veto.js';
import { FILES_IN_BRIEF, ownViewOf, viewOf } from './view.js';

export interface Order extends TransferRequest {
  /** Of the links in the answer. */
  baseUrl: string;
  /** A repeat with the same key gives the same transfer. */
  idempotencyKey?: string;
}

interface Parts {
  settings: Settings;
  hooks: Hooks;
  log: Log;
  db: Database;
  files: Files;
  space: Space;
  contents: Contents;
  passwords: Passwords;
  mail: Mail;
  webhooks: Webhooks;
}

interface Draft {
  sender: Sender;
  order: Order;
  plan: TransferPlan;
  entries: Entry[];
  zip: ZipForm;
  row: TransferRow;
}

type Identity = Pick<TransferRow, 'owner' | 'idempotencyKey' | 'requestHash'>;

/** The password counts only by being there, since this hash is quick to guess against. */
function hashOf({ files, fields = [], options = {} }: TransferRequest): string {
  const sorted = Object.entries({ ...options, password: options.password !== undefined }).sort();
  return fingerprint(JSON.stringify([files.map(({ fileId, path }) => [fileId, path]), fields, sorted]));
}

function keyConflict(): Refusal {
  const detail = 'This Idempotency-Key made a transfer with other files, fields or options. Use a new key.';
  return new Refusal('idempotency_conflict', detail);
}

/** Makes transfers: the one place where files, fields and options become a link. */
export class TransferMaker {
  private readonly repeats = new SharedTasks<Transfer>();

  constructor(private readonly parts: Parts) {}

  async make(sender: Sender, order: Order): Promise<Transfer> {
    const { owner } = sender;
    if (!order.idempotencyKey) return this.makeNew(sender, order, { owner, idempotencyKey: null, requestHash: null });
    const identity = { owner, idempotencyKey: fingerprint(order.idempotencyKey), requestHash: hashOf(order) };
    return this.repeats.run(JSON.stringify([identity, order.options?.password]), async () => {
      const earlier = await this.findRepeat(this.parts.db.read, identity);
      return earlier ? this.repeat(earlier, order) : this.makeNew(sender, order, identity);
    });
  }

  /** Refuses the fields and options that `make` is sure to refuse, so that no byte is sent in vain. */
  check(sender: Sender, { fields = [], options = {} }: Omit<TransferRequest, 'files'>): void {
    const plan = planTransfer(this.parts.settings, sender, fields, options);
    if (plan.mail) this.parts.mail.check(plan.mail);
  }

  /** The transfer that an earlier order made under this key, while it lives. */
  async find(owner: string, idempotencyKey: string, baseUrl: string): Promise<Transfer | undefined> {
    const row = await this.findByKey(this.parts.db.read, owner, fingerprint(idempotencyKey));
    return row && this.view(row, { baseUrl });
  }

  private async makeNew(sender: Sender, order: Order, identity: Identity): Promise<Transfer> {
    const { settings, space, contents, passwords, db, files } = this.parts;
    space.checkSwitch();
    const plan = planTransfer(settings, sender, order.fields ?? [], order.options ?? {});
    const entries = await this.entriesFor(sender, order);
    await this.askHost(sender, entries, plan.fields);

    const passwordHash = plan.password === undefined ? null : await passwords.hash(plan.password);
    const createdAt = Date.now();
    const zip = await contents.prepareZip(sender, entries, plan.fields, createdAt);
    const label = labelOf(order.files.map(({ path }) => path));
    const row = newTransferRow(plan, entries, {
      ...identity,
      createdAt,
      passwordHash,
      label,
      zipFileId: zip.zipFileId,
    });
    const dropZip = (): Promise<void> => files.discard(ZIP_PAYER.owner, zip.zipFileId ? [zip.zipFileId] : []);

    const stored = await db
      .write(
        async (trx) =>
          (await this.findRepeat(trx, identity)) ?? this.insert(trx, { sender, order, plan, entries, zip, row }),
        sender.owner,
      )
      .catch(async (error: unknown) => {
        // After any other error the commit may have happened. If it did not, the zip expires as a file in no transfer.
        if (error instanceof Refusal && error.code !== 'unavailable') await dropZip();
        throw error;
      });
    if (stored.id !== row.id) return dropZip().then(() => this.repeat(stored, order));

    const transfer = viewOf(stored, entries, order.baseUrl);
    this.parts.log.info({ transferId: row.id, fileCount: row.fileCount, size: row.size }, 'A transfer was made');
    await this.tellHost(sender, transfer, plan.fields);
    return transfer;
  }

  private async entriesFor({ owner, limits }: Sender, order: Order): Promise<Entry[]> {
    if (order.files.length === 0) throw new Refusal('no_file', 'A transfer needs at least one file.');
    checkTransferSize(limits, order.files.length, 0);
    const stored = await this.parts.files.load(
      owner,
      order.files.map(({ fileId }) => fileId),
    );
    const namer = new PathNamer([README_NAME, METADATA_NAME]);
    const entries = order.files.map(({ fileId, path }) => {
      const file = stored.get(fileId);
      if (!file) throw filesNotFound([fileId]);
      const entry = { ...file, path: namer.name(path) };
      checkFileType(limits, entry.path);
      checkFileSize(limits, entry.path, entry.size);
      return entry;
    });
    checkTransferSize(limits, entries.length, totalSize(entries));
    return entries;
  }

  private async insert(trx: Queries, { sender, order, plan, entries, zip, row }: Draft): Promise<TransferRow> {
    const transferId = row.id;
    await this.parts.files.handOver(trx, [...entries.map(({ id }) => id), ...(zip.zipFileId ? [zip.zipFileId] : [])]);
    const about = { sender, row, transfer: viewOf(row, entries, order.baseUrl) };
    const mailReport = plan.mail ? JSON.stringify(await this.parts.mail.enqueue(trx, plan.mail, about)) : null;
    await trx
      .insertInto('transfers')
      .values({ ...row, mailReport })
      .execute();
    const { readme, metadata } = zip;
    const searchText = searchTextOf(row.label, entries, plan.fields);
    await trx
      .insertInto('manifests')
      .values({ transferId, searchText, fields: JSON.stringify(plan.fields), readme, metadata })
      .execute();
    const rows = entries.map(({ id, path }, position) => ({ transferId, position, fileId: id, path }));
    for (const slice of inSlices(rows)) await trx.insertInto('entries').values(slice).execute();
    await indexFields(trx, row, plan.fields);
    await this.parts.webhooks.announce(trx, 'transfer.created', row, () => ({
      ...ownViewOf(row, entries.slice(0, FILES_IN_BRIEF), order.baseUrl),
      fields: plan.fields,
    }));
    return { ...row, mailReport };
  }

  private async askHost({ owner }: Sender, entries: readonly Entry[], fields: Field[]): Promise<void> {
    const { hooks, files } = this.parts;
    const reason = await vetoOf(hooks, {
      owner: userOf(owner),
      fields: structuredClone(fields),
      files: entries.map((entry) => {
        const { path, size, md5 } = entry;
        return { path, size, md5, read: () => Readable.from(files.read(entry), { objectMode: false }) };
      }),
    });
    if (reason === undefined) return;
    await files.discard(
      owner,
      entries.map(({ id }) => id),
    );
    throw new Refusal('transfer_refused', reason);
  }

  private async tellHost({ owner }: Sender, transfer: Transfer, fields: Field[]): Promise<void> {
    try {
      await this.parts.hooks.onTransfer?.({ owner: userOf(owner), transfer, fields });
    } catch (error) {
      this.parts.log.error({ err: error, transferId: transfer.id }, 'The onTransfer hook failed');
    }
  }

  private findByKey(queries: Queries, owner: string, key: string): Promise<TransferRow | undefined> {
    return queries
      .selectFrom('transfers')
      .selectAll()
      .where('owner', '=', owner)
      .where('idempotencyKey', '=', key)
      .executeTakeFirst();
  }

  private async findRepeat(
    queries: Queries,
    { owner, idempotencyKey, requestHash }: Identity,
  ): Promise<TransferRow | undefined> {
    const earlier = idempotencyKey === null ? undefined : await this.findByKey(queries, owner, idempotencyKey);
    if (!earlier || earlier.requestHash === requestHash) return earlier;
    throw keyConflict();
  }

  /** The request's hash leaves the password's text out, so it is compared here. */
  private async repeat(row: TransferRow, order: Order): Promise<Transfer> {
    const password = order.options?.password ?? '';
    if (row.passwordHash !== null && !(await this.parts.passwords.verify(password, row.passwordHash)))
      throw keyConflict();
    return this.view(row, order);
  }

  private async view(row: TransferRow, { baseUrl }: Pick<Order, 'baseUrl'>): Promise<Transfer> {
    return viewOf(row, await this.parts.contents.entriesOf(row), baseUrl);
  }
}
