import { SharedTasks } from '../../../shared/tasks.js';
import type { Transfer, TransferRequest } from '../../../shared/wire.js';
import type { Database, Queries } from '../../db/database.js';
import type { ManifestRow, TransferRow } from '../../db/tables.js';
import type { Files } from '../../files/files.js';
import type { Admission } from '../../limits/admission.js';
import type { Sender } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import type { Log } from '../../support/log.js';
import { inTurns } from '../../support/slices.js';
import type { Contents, Entry } from '../download/contents.js';
import type { Events } from '../events.js';
import { labelOf, searchTextOf } from '../labels.js';
import type { Mail } from '../mail.js';
import { indexFields } from '../manage/transfer-search.js';
import type { Passwords } from '../passwords.js';
import type { TransferHooks } from '../transfer-hooks.js';
import { FILES_IN_BRIEF, ownViewOf, viewOf } from '../view.js';
import type { ZipCompressor } from '../zip-compressor.js';
import { resolveEntries } from './entries.js';
import { findByKey, findRepeat, identityOf, keyConflict, otherTerms, type RequestIdentity } from './idempotency.js';
import { hasTermsOf, newTransferRow } from './new-row.js';
import { checkProtected, planTransfer, type TransferPlan } from './plan.js';
import { recordSizeOf } from './record-size.js';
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
  admission: Admission;
  contents: Contents;
  zipCompressor: ZipCompressor;
  passwords: Passwords;
  transferHooks: TransferHooks;
  mail: Mail;
  events: Events;
}

/** All that can be worked out ahead of the transaction, for which others wait. */
interface Draft {
  plan: TransferPlan;
  entries: Entry[];
  manifest: ManifestRow;
  row: TransferRow;
}

/** The one place where files, fields and options become a link. */
export class TransferCreator {
  private readonly underWay = new SharedTasks<Transfer>();

  constructor(private readonly parts: Parts) {}

  async create(sender: Sender, given: Order): Promise<Transfer> {
    const order = { ...given, ...optionsInForm(given) };
    const identity = identityOf(sender.owner, order.idempotencyKey, order);
    if (!order.idempotencyKey) return this.createNew(sender, order, identity);
    return this.underWay.run(JSON.stringify([identity, order.options.password]), async () => {
      const earlier = await findRepeat(this.parts.db.read, order.idempotencyKey, identity);
      if (!earlier) return this.createNew(sender, order, identity);
      return this.repeat(sender, earlier, order);
    });
  }

  /** Refuses the fields and options that `create` is sure to refuse, so that no byte is sent in vain. */
  check(sender: Sender, submission: Partial<Submission>, { passwordMayFollow = false } = {}): void {
    const plan = this.planOf(sender, submission);
    if (!passwordMayFollow) this.checkProtected(plan);
    if (plan.mail) this.parts.mail.check(plan.mail);
  }

  /** The same for a form whose later fields are still to come. Those may hold what an option depends on. */
  checkSoFar(sender: Sender, submission: Submission): void {
    const { fields, options } = optionsInForm(submission);
    const soFar = { fields, options: { ...options, mailSubject: undefined, notifySender: undefined } };
    this.check(sender, soFar, { passwordMayFollow: true });
  }

  /** The transfer that an earlier order made under this key, while it lives. */
  async find(owner: string, idempotencyKey: string, baseUrl: string): Promise<Transfer | undefined> {
    const row = await findByKey(this.parts.db.read, owner, idempotencyKey);
    return row && this.view(row, baseUrl);
  }

  /** Refuses unless the transfer under this key has the options that are asked for now. Its fields may differ. */
  async checkSameTerms(sender: Sender, idempotencyKey: string, submission: Submission): Promise<void> {
    const row = await findByKey(this.parts.db.read, sender.owner, idempotencyKey);
    const plan = this.planOf(sender, submission);
    if (row && !(hasTermsOf(row, plan) && (await this.hasPassword(sender, row, plan.password)))) throw otherTerms();
  }

  private planOf(sender: Sender, submission: Partial<Submission>): TransferPlan {
    const { fields, options } = optionsInForm(submission);
    return planTransfer(this.parts.settings, sender, fields, options);
  }

  private checkProtected(plan: TransferPlan): void {
    checkProtected(this.parts.settings, { isPrivate: plan.private, hasPassword: plan.password !== undefined });
  }

  private async createNew(sender: Sender, order: Order, identity: RequestIdentity): Promise<Transfer> {
    const { db, contents, zipCompressor, transferHooks, log } = this.parts;
    const draft = await this.draft(sender, order, identity);
    const { row, entries, plan } = draft;
    const record = async (trx: Queries): Promise<TransferRow> =>
      (await findRepeat(trx, order.idempotencyKey, identity)) ?? this.insert(trx, sender, draft, order.baseUrl);

    const stored = await db.write(record, sender.owner);
    if (stored.id !== row.id) return this.repeat(sender, stored, order);
    if (stored.zipPending) zipCompressor.schedule(stored, () => contents.zipEntriesOf(stored));

    const transfer = viewOf(stored, entries, order.baseUrl);
    log.info({ transferId: row.id, fileCount: row.fileCount, size: row.size }, 'A transfer was made');
    await transferHooks.onTransfer(sender, transfer, plan.fields);
    return transfer;
  }

  private async draft(sender: Sender, order: Order, identity: RequestIdentity): Promise<Draft> {
    const { files, admission, transferHooks, passwords } = this.parts;
    admission.checkSwitch();
    const plan = this.planOf(sender, order);
    this.checkProtected(plan);
    const { entries, emptyFolders } = await resolveEntries(files, sender, order);
    await transferHooks.beforeTransfer(sender, entries, plan.fields);

    const passwordHash = plan.password === undefined ? null : await passwords.hash(sender, plan.password);
    const label = labelOf(order.files[0]?.path ?? '', entries);
    const row = newTransferRow(plan, entries, { ...identity, address: sender.address, passwordHash, label });
    const manifest = {
      transferId: row.id,
      searchText: await searchTextOf(label, entries, plan.fields),
      fields: JSON.stringify(plan.fields),
      folders: emptyFolders.length > 0 ? JSON.stringify(emptyFolders) : null,
      readme: null,
      metadata: null,
    };
    const recordBytes = recordSizeOf(row, manifest, entries, plan.fields.length);
    await admission.checkDisk(recordBytes);
    return { plan, entries, manifest, row: { ...row, recordBytes } };
  }

  private async insert(trx: Queries, sender: Sender, draft: Draft, baseUrl: string): Promise<TransferRow> {
    const { files, admission, zipCompressor, mail, events } = this.parts;
    const { plan, entries, manifest, row } = draft;
    await files.attachToTransfer(
      trx,
      entries.map(({ id }) => id),
    );
    await admission.charge(trx, sender, { recordBytes: row.recordBytes });
    const zipPending = Number(await zipCompressor.isCandidate(trx, sender, entries));
    await trx
      .insertInto('transfers')
      .values({ ...row, zipPending })
      .execute();
    const mailReport = plan.mail ? JSON.stringify(await mail.enqueue(trx, plan.mail, { sender, row })) : null;
    if (mailReport) await trx.updateTable('transfers').set({ mailReport }).where('id', '=', row.id).execute();
    await trx.insertInto('manifests').values(manifest).execute();
    const rows = entries.map(({ id: fileId, path, modifiedAt, executable }, position) => {
      return { transferId: row.id, position, fileId, path, modifiedAt, executable };
    });
    for await (const slice of inTurns(rows)) await trx.insertInto('entries').values(slice).execute();
    await indexFields(trx, row, plan.fields);
    await events.announce(trx, 'transfer.created', row, () => ({
      ...ownViewOf(row, entries.slice(0, FILES_IN_BRIEF), baseUrl),
      fields: plan.fields,
    }));
    return { ...row, zipPending, mailReport };
  }

  /** The request's hash leaves the password's text out, so it is compared here. */
  private async repeat(sender: Sender, row: TransferRow, { options, baseUrl }: Order): Promise<Transfer> {
    if (!(await this.hasPassword(sender, row, options?.password))) throw keyConflict();
    return this.view(row, baseUrl);
  }

  private async hasPassword(
    sender: Sender,
    { passwordHash }: TransferRow,
    password: string | undefined,
  ): Promise<boolean> {
    if (passwordHash === null || password === undefined) return passwordHash === null && password === undefined;
    return this.parts.passwords.matches(sender, password, passwordHash);
  }

  private async view(row: TransferRow, baseUrl: string): Promise<Transfer> {
    return viewOf(row, await this.parts.contents.entriesOf(row), baseUrl);
  }
}
