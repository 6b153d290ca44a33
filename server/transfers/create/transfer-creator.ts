import { labelOf } from '../../../shared/paths.js';
import { SharedTasks } from '../../../shared/tasks.js';
import type { TransferRequest } from '../../../shared/wire.js';
import type { Database, Queries } from '../../db/database.js';
import type { ManifestRow, TransferRow } from '../../db/tables.js';
import type { Files } from '../../files/files.js';
import type { Admission } from '../../limits/admission.js';
import { payerOf } from '../../limits/guests.js';
import type { Sender, SenderId } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import { fingerprint } from '../../support/ids.js';
import type { Log } from '../../support/log.js';
import { inTurns } from '../../support/slices.js';
import type { Contents, Entry } from '../download/contents.js';
import { takeEarlyLink } from '../early-links.js';
import { ENCRYPTED_LABEL } from '../encryption.js';
import type { Events } from '../events.js';
import { searchTextOf } from '../labels.js';
import type { Mail } from '../mail.js';
import { indexFields } from '../manage/transfer-search.js';
import type { Passwords } from '../passwords.js';
import type { Scanner } from '../scanner.js';
import type { TransferHooks } from '../transfer-hooks.js';
import { FILES_IN_BRIEF, ownViewOf, viewOf, type OwnFile } from '../view.js';
import type { ZipCompressor } from '../zip-compressor.js';
import { resolveEntries } from './entries.js';
import { optionsOfAnswer, receiptOf, type Answers, type Outcome } from './guest-order.js';
import { findByKey, findRepeat, identityOf, keyConflict, otherTerms, type RequestIdentity } from './idempotency.js';
import { acceptRepeatOfMoved, findMovedOrder } from './moved-orders.js';
import { hasTermsOf, newTransferRow } from './new-row.js';
import { checkProtected, planTransfer, type TransferPlan } from './plan.js';
import { recordSizeOf } from './record-size.js';
import { optionsInForm, type Submission } from './text-options.js';

export interface Order extends TransferRequest {
  /** What the transfer's links begin with. */
  baseUrl: string;
  /** A repeat with the same key gives the same transfer. */
  idempotencyKey?: string;
  /** How long to wait for the virus scan, where that is less than usual. */
  scanPatienceMs?: number;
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
  scanner: Scanner | undefined;
  mail: Mail;
  events: Events;
  answers: Answers;
}

/** What is computed before the transaction, to keep it short. */
interface Draft {
  plan: TransferPlan;
  entries: Entry[];
  manifest: ManifestRow;
  row: TransferRow;
}

/** A guest's idempotency key is stored under the request's owner. The prefix keeps it apart from everyone else's. */
function keyOf(owner: string, idempotencyKey: string): string {
  return owner === payerOf(owner) ? idempotencyKey : `${owner} ${idempotencyKey}`;
}

function taskPrefixOf({ owner, idempotencyKey }: Omit<RequestIdentity, 'requestHash'>): string {
  return JSON.stringify([owner, idempotencyKey]);
}

/** The one place where files, fields and options become a link. */
export class TransferCreator {
  private readonly underWay = new SharedTasks<Outcome>();

  constructor(private readonly parts: Parts) {}

  /** Gives an owner the transfer, and a guest its receipt. */
  async create<S extends Sender>(sender: S, order: Order): Promise<Outcome<S>> {
    try {
      return (await this.createOrRepeat(sender, order)) as Outcome<S>;
    } catch (error) {
      if (sender.kind === 'guest') return this.parts.answers.refuse(sender, error);
      throw error;
    }
  }

  /** Refuses the fields and options that `create` is sure to refuse, so that no byte is sent in vain. */
  check(sender: Sender, submission: Partial<Submission>, { passwordMayFollow = false } = {}): void {
    const plan = this.planOf(sender, submission);
    if (!passwordMayFollow) this.checkProtected(plan);
    if (plan.mail) this.parts.mail.check(plan.mail);
  }

  /** Like `check`, for a form that is still arriving. It skips the options that depend on a later field. */
  checkSoFar(sender: Sender, submission: Submission): void {
    const { fields, options } = optionsInForm(submission);
    const soFar = { fields, options: { ...options, mailSubject: undefined, notifySender: undefined } };
    this.check(sender, soFar, { passwordMayFollow: true });
  }

  /** Resolves once no order with this key is running on this node, as one may be in a hook or a scan. */
  async waitFor({ owner }: Pick<SenderId, 'owner'>, idempotencyKey: string): Promise<void> {
    const identity = { owner: payerOf(owner), idempotencyKey: fingerprint(keyOf(owner, idempotencyKey)) };
    await this.underWay.allEnded(taskPrefixOf(identity));
  }

  /** What `create` gave for an earlier order with this key, while its transfer exists, and for a day after a move. */
  async find<S extends SenderId>(sender: S, idempotencyKey: string, baseUrl: string): Promise<Outcome<S> | undefined> {
    const found = await this.findOrder(payerOf(sender.owner), keyOf(sender.owner, idempotencyKey));
    return found && ((await this.outcomeOf(sender, found.row, baseUrl, found.entries)) as Outcome<S>);
  }

  /** Refuses unless the transfer under this key has the options that are asked for now. Its fields may differ. */
  async checkSameTerms(sender: Sender, idempotencyKey: string, submission: Submission): Promise<void> {
    const row = (await this.findOrder(sender.owner, idempotencyKey))?.row;
    const plan = this.planOf(sender, submission);
    if (row && !(hasTermsOf(row, plan) && (await this.hasPassword(sender, row, plan.password)))) throw otherTerms();
  }

  private async findOrder(owner: string, key: string): Promise<{ row: TransferRow; entries?: OwnFile[] } | undefined> {
    const { read } = this.parts.db;
    const row = await findByKey(read, owner, key);
    return row ? { row } : findMovedOrder(read, owner, key);
  }

  private planOf(sender: Sender, submission: Partial<Submission>): TransferPlan {
    const { fields, options } = optionsInForm(submission);
    const allowed = sender.kind === 'guest' ? optionsOfAnswer(sender.request, { fields, options }) : options;
    return planTransfer(this.parts.settings, sender, fields, allowed);
  }

  private checkProtected(plan: TransferPlan): void {
    checkProtected(this.parts.settings, { isPrivate: plan.private, hasPassword: plan.password !== undefined });
  }

  private async createOrRepeat(sender: Sender, given: Order): Promise<Outcome> {
    const idempotencyKey = given.idempotencyKey && keyOf(sender.owner, given.idempotencyKey);
    const order = { ...given, ...optionsInForm(given), idempotencyKey };
    const identity = identityOf(payerOf(sender.owner), order.idempotencyKey, order);
    if (!order.idempotencyKey) return this.createNew(sender, order, identity);
    const taskKey = taskPrefixOf(identity) + JSON.stringify([identity.requestHash, order.options.password]);
    return this.underWay.run(taskKey, async () => {
      const findEarlier = (): Promise<TransferRow | undefined> =>
        findRepeat(this.parts.db.read, order.idempotencyKey, identity);
      const earlier = await findEarlier();
      if (earlier) return this.repeat(sender, earlier, order);
      const moved = await findMovedOrder(this.parts.db.read, identity.owner, order.idempotencyKey ?? '');
      if (moved) {
        await acceptRepeatOfMoved(this.parts.files, sender.owner, order, moved);
        return this.repeat(sender, moved.row, order, moved.entries);
      }
      return this.createNew(sender, order, identity).catch(async (error: unknown) => {
        // Another node may have just completed the same order, which passed the guest's files to the request's owner.
        const overtaking = sender.kind === 'guest' && (await findEarlier());
        if (overtaking) return this.repeat(sender, overtaking, order);
        throw error;
      });
    });
  }

  private async createNew(admitted: Sender, order: Order, identity: RequestIdentity): Promise<Outcome> {
    const { db, contents, zipCompressor, transferHooks, answers, log } = this.parts;
    // The request may have been extended, changed or closed while the files arrived.
    const sender = admitted.kind === 'guest' ? await answers.readmit(admitted) : admitted;
    const draft = await this.draft(sender, order, identity);
    const { row, entries, plan } = draft;
    const record = async (trx: Queries): Promise<TransferRow> => {
      const earlier = await findRepeat(trx, order.idempotencyKey, identity);
      if (earlier) return earlier;
      const token = (await takeEarlyLink(trx, sender.owner, order.earlyLink)) ?? row.token;
      return this.insert(trx, sender, { ...draft, row: { ...row, token } }, order.baseUrl);
    };

    const stored = await db.write(record, sender.owner);
    if (stored.id !== row.id) return this.repeat(sender, stored, order);
    if (stored.zipPending) zipCompressor.schedule(stored, () => contents.zipEntriesOf(stored));

    const transfer = viewOf(stored, entries, order.baseUrl);
    log.info({ transferId: row.id, fileCount: row.fileCount, size: row.size }, 'A transfer was made');
    await transferHooks.onTransfer(sender, transfer, plan.fields);
    return sender.kind === 'guest' ? receiptOf(stored, entries) : transfer;
  }

  private async draft(sender: Sender, order: Order, identity: RequestIdentity): Promise<Draft> {
    const { files, admission, scanner, transferHooks, passwords } = this.parts;
    admission.checkSwitch();
    const plan = this.planOf(sender, order);
    this.checkProtected(plan);
    const { entries, emptyFolders, originalFolders } = await resolveEntries(files, sender, order);
    // The scan comes before the host's hook, or each repeat of an order that waits for it would call the hook again.
    await scanner?.check(sender, entries, order.scanPatienceMs);
    await transferHooks.beforeTransfer(sender, entries, plan.fields);

    const passwordHash = plan.password === undefined ? null : await passwords.hash(sender, plan.password);
    const label = plan.encrypted ? ENCRYPTED_LABEL : labelOf(order.files[0]?.path ?? '', entries);
    const origin = { address: sender.address, requestId: sender.kind === 'guest' ? sender.request.id : null };
    const row = newTransferRow(plan, entries, { ...identity, ...origin, passwordHash, label });
    const manifest = {
      transferId: row.id,
      searchText: await searchTextOf(label, entries, plan.fields),
      fields: JSON.stringify(plan.fields),
      folders: emptyFolders.length > 0 ? JSON.stringify(emptyFolders) : null,
      originalFolders,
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
    if (sender.kind === 'guest') await this.parts.answers.accept(trx, sender, entries);
    await files.attachToTransfer(
      trx,
      entries.map(({ id }) => id),
    );
    await admission.charge(trx, { ...sender, owner: row.owner }, { recordBytes: row.recordBytes });
    const zipPending = Number(!plan.encrypted && (await zipCompressor.isCandidate(trx, sender, entries)));
    await trx
      .insertInto('transfers')
      .values({ ...row, zipPending })
      .execute();
    const mailReport = plan.mail ? JSON.stringify(await mail.enqueue(trx, plan.mail, { sender, row })) : null;
    if (mailReport) await trx.updateTable('transfers').set({ mailReport }).where('id', '=', row.id).execute();
    await trx.insertInto('manifests').values(manifest).execute();
    const rows = entries.map(({ id: fileId, path, originalPath, modifiedAt, executable }, position) => {
      return { transferId: row.id, position, fileId, path, originalPath, modifiedAt, executable };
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
  private async repeat(
    sender: Sender,
    row: TransferRow,
    { options, baseUrl }: Order,
    entries?: readonly OwnFile[],
  ): Promise<Outcome> {
    if (!(await this.hasPassword(sender, row, options?.password))) throw keyConflict();
    return this.outcomeOf(sender, row, baseUrl, entries);
  }

  private async hasPassword(
    sender: Sender,
    { passwordHash }: TransferRow,
    password: string | undefined,
  ): Promise<boolean> {
    if (passwordHash === null || password === undefined) return passwordHash === null && password === undefined;
    return this.parts.passwords.matches(sender, password, passwordHash);
  }

  private async outcomeOf(
    sender: SenderId,
    row: TransferRow,
    baseUrl: string,
    known?: readonly OwnFile[],
  ): Promise<Outcome> {
    const entries = known ?? (await this.parts.contents.entriesOf(row));
    return sender.kind === 'guest' ? receiptOf(row, entries) : viewOf(row, entries, baseUrl);
  }
}
