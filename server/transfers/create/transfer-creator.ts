import { Refusal } from '../../../shared/errors.js';
import { totalSize } from '../../../shared/sizes.js';
import { SharedTasks } from '../../../shared/tasks.js';
import type { Transfer, TransferRequest } from '../../../shared/wire.js';
import { METADATA_NAME, README_NAME } from '../../archive/description.js';
import type { Database, Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { filesNotFound, type Files } from '../../files/files.js';
import { PathNamer } from '../../files/paths.js';
import type { Quotas } from '../../limits/quotas.js';
import { checkFileSize, checkFileType, checkTransferSize, type Sender } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import type { Log } from '../../support/log.js';
import { inTurns, mapInTurns } from '../../support/slices.js';
import { ZIP_PAYER, type Contents, type Entry, type ZipForm } from '../download/contents.js';
import type { Events } from '../events.js';
import { labelOf, searchTextOf } from '../labels.js';
import type { Mail } from '../mail.js';
import { indexFields } from '../manage/transfer-search.js';
import type { Passwords } from '../passwords.js';
import type { TransferHooks } from '../transfer-hooks.js';
import { FILES_IN_BRIEF, ownViewOf, viewOf } from '../view.js';
import { findByKey, findRepeat, keyConflict, identityOf, type RequestIdentity } from './idempotency.js';
import { newTransferRow } from './new-row.js';
import { planTransfer, type TransferPlan } from './plan.js';
import { optionsInForm, type Submission } from './text-options.js';

interface Order extends TransferRequest {
  /** Of the links in the answer. */
  baseUrl: string;
  /** A repeat with the same key gives the same transfer. */
  idempotencyKey?: string;
}

interface Parts {
  settings: Settings;
  log: Log;
  db: Database;
  files: Files;
  quotas: Quotas;
  contents: Contents;
  passwords: Passwords;
  transferHooks: TransferHooks;
  mail: Mail;
  events: Events;
}

/** All that can be worked out ahead of the transaction, for which others wait. */
interface Draft {
  plan: TransferPlan;
  entries: Entry[];
  zip: ZipForm;
  searchText: string;
  row: TransferRow;
}

/** Makes transfers: the one place where files, fields and options become a link. */
export class TransferCreator {
  private readonly underWay = new SharedTasks<Transfer>();

  constructor(private readonly parts: Parts) {}

  async create(sender: Sender, given: Order): Promise<Transfer> {
    const order = { ...given, ...optionsInForm(given) };
    const identity = identityOf(sender.owner, order.idempotencyKey, order);
    if (!order.idempotencyKey) return this.createNew(sender, order, identity);
    return this.underWay.run(JSON.stringify([identity, order.options?.password]), async () => {
      const earlier = await findRepeat(this.parts.db.read, order.idempotencyKey, identity);
      return earlier ? this.repeat(sender, earlier, order) : this.createNew(sender, order, identity);
    });
  }

  /** Refuses the fields and options that `make` is sure to refuse, so that no byte is sent in vain. */
  check(sender: Sender, submission: Partial<Submission>): void {
    const { fields, options } = optionsInForm(submission);
    const plan = planTransfer(this.parts.settings, sender, fields, options);
    if (plan.mail) this.parts.mail.check(plan.mail);
  }

  /** The transfer that an earlier order made under this key, while it lives. */
  async find(owner: string, idempotencyKey: string, baseUrl: string): Promise<Transfer | undefined> {
    const row = await findByKey(this.parts.db.read, owner, idempotencyKey);
    return row && this.view(row, baseUrl);
  }

  private async createNew(sender: Sender, order: Order, identity: RequestIdentity): Promise<Transfer> {
    const { db, files, transferHooks, log } = this.parts;
    const draft = await this.draft(sender, order, identity);
    const { row, entries, plan } = draft;
    const dropZip = (): Promise<void> => files.remove(ZIP_PAYER.owner, row.zipFileId ? [row.zipFileId] : []);
    const record = async (trx: Queries): Promise<TransferRow> =>
      (await findRepeat(trx, order.idempotencyKey, identity)) ?? this.insert(trx, sender, draft, order.baseUrl);

    const stored = await db.write(record, sender.owner).catch(async (error: unknown) => {
      // After any other error the commit may have happened. If it did not, the zip expires as a file in no transfer.
      if (error instanceof Refusal && error.code !== 'unavailable') await dropZip();
      throw error;
    });
    if (stored.id !== row.id) return dropZip().then(() => this.repeat(sender, stored, order));

    const transfer = viewOf(stored, entries, order.baseUrl);
    log.info({ transferId: row.id, fileCount: row.fileCount, size: row.size }, 'A transfer was made');
    await transferHooks.onTransfer(sender, transfer, plan.fields);
    return transfer;
  }

  private async draft(sender: Sender, order: Order, identity: RequestIdentity): Promise<Draft> {
    const { settings, quotas, transferHooks, passwords, contents } = this.parts;
    quotas.checkSwitch();
    const plan = planTransfer(settings, sender, order.fields ?? [], order.options ?? {});
    const entries = await this.entriesFor(sender, order);
    await transferHooks.beforeTransfer(sender, entries, plan.fields);

    const passwordHash = plan.password === undefined ? null : await passwords.hash(sender, plan.password);
    const label = labelOf(order.files[0]?.path ?? '', entries);
    const searchText = await searchTextOf(label, entries, plan.fields);
    const createdAt = Date.now();
    const zip = await contents.prepareZip(sender, entries, plan.fields, createdAt);
    const row = newTransferRow(plan, entries, {
      ...identity,
      createdAt,
      passwordHash,
      label,
      zipFileId: zip.zipFileId,
    });
    return { plan, entries, zip, searchText, row };
  }

  private async entriesFor({ owner, limits }: Sender, { files }: Order): Promise<Entry[]> {
    if (files.length === 0) throw new Refusal('no_file', 'A transfer needs at least one file.');
    checkTransferSize(limits, files.length, 0);
    const ids = files.map(({ fileId }) => fileId);
    const stored = await this.parts.files.load(owner, ids);
    const namer = new PathNamer([README_NAME, METADATA_NAME]);
    const entries = await mapInTurns(files, ({ fileId, path }) => {
      const file = stored.get(fileId);
      if (!file) throw filesNotFound(ids.filter((id) => !stored.has(id)));
      const entry = { ...file, path: namer.name(path) };
      checkFileType(limits, entry.path);
      checkFileSize(limits, entry.path, entry.size);
      return entry;
    });
    checkTransferSize(limits, entries.length, totalSize(entries));
    return entries;
  }

  private async insert(trx: Queries, sender: Sender, draft: Draft, baseUrl: string): Promise<TransferRow> {
    const { files, mail, events } = this.parts;
    const { plan, entries, zip, searchText, row } = draft;
    const transferId = row.id;
    await files.attachToTransfer(trx, [...entries.map(({ id }) => id), ...(zip.zipFileId ? [zip.zipFileId] : [])]);
    await trx.insertInto('transfers').values(row).execute();
    const mailReport = plan.mail ? JSON.stringify(await mail.enqueue(trx, plan.mail, { sender, row })) : null;
    if (mailReport) await trx.updateTable('transfers').set({ mailReport }).where('id', '=', row.id).execute();
    const stored = { ...row, mailReport };
    const { readme, metadata } = zip;
    const manifest = { transferId, searchText, fields: JSON.stringify(plan.fields), folders: null, readme, metadata };
    await trx.insertInto('manifests').values(manifest).execute();
    const rows = entries.map(({ id, path }, position) => ({
      transferId,
      position,
      fileId: id,
      path,
      modifiedAt: null,
      executable: 0,
    }));
    for await (const slice of inTurns(rows)) await trx.insertInto('entries').values(slice).execute();
    await indexFields(trx, row, plan.fields);
    await events.announce(trx, 'transfer.created', row, () => ({
      ...ownViewOf(row, entries.slice(0, FILES_IN_BRIEF), baseUrl),
      fields: plan.fields,
    }));
    return stored;
  }

  /** The order's identity leave the password's text out, so it is compared here. */
  private async repeat(sender: Sender, row: TransferRow, { options, baseUrl }: Order): Promise<Transfer> {
    const { passwordHash } = row;
    if (passwordHash !== null && !(await this.parts.passwords.matches(sender, options?.password ?? '', passwordHash)))
      throw keyConflict();
    return this.view(row, baseUrl);
  }

  private async view(row: TransferRow, baseUrl: string): Promise<Transfer> {
    return viewOf(row, await this.parts.contents.entriesOf(row), baseUrl);
  }
}
