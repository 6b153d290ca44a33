// A form or a PUT cannot be repeated without its bytes. So when the virus scan outlasts its request, the order is kept,
// and its sender gets a URL at which to ask for the link.
import { onlyWaits, Refusal, willPass } from '../../../shared/errors.js';
import type { Sender, SenderId } from '../../limits/sender.js';
import type { Service } from '../../service.js';
import { fingerprint, newToken } from '../../support/ids.js';
import type { Outcome } from '../../transfers/create/guest-order.js';
import { freeingIfRefused } from '../../transfers/create/refused-orders.js';
import { ownerOfRecord, seal, senderRecordOf, unseal, type PendingRecord } from './pending-record.js';

export const PENDING_PATH = 'pending';
/** A record up to this size is kept free of charge, like the metadata of a tus upload. A larger one uses quota. */
const FREE_BYTES = 16 * 1024;

/** An order that came in the same request as its files. */
export interface FormOrder<S extends Sender = Sender> extends Omit<PendingRecord, 'sender'> {
  sender: S;
}

export interface PlacedOrder<S extends Sender = Sender> extends Omit<PendingRecord, 'sender'> {
  sender: SenderId;
  outcome: Outcome<S>;
}

function withUrl({ code, message, extras, cause }: Refusal, baseUrl: string, token: string): Refusal {
  const pendingUrl = `${baseUrl}/${PENDING_PATH}/${token}`;
  const detail = `${message} Do not send the files again: ask ${pendingUrl} for the result.`;
  return new Refusal(code, detail, { ...extras, pendingUrl }, { cause });
}

function unknownOrder(): Refusal {
  return new Refusal('upload_not_found', 'Nothing waits at this address: it is incomplete, was refused or has ended.');
}

/** Makes the transfer. If that has to wait, it stores the order and refuses with a `pendingUrl`. */
export async function createOrKeep<S extends Sender>(
  { db, creator, admission, records }: Pick<Service, 'db' | 'creator' | 'admission' | 'records'>,
  { sender, order, style }: FormOrder<S>,
): Promise<PlacedOrder<S>> {
  try {
    return { sender, order, style, outcome: await creator.create(sender, order) };
  } catch (error) {
    if (!onlyWaits(error)) throw error;
    const token = newToken();
    const sealed = seal({ sender: senderRecordOf(sender), order, style }, token);
    const row = { id: fingerprint(token), sealed, linked: 0, expiresAt: records.nextExpiry() };
    if (sealed.length > FREE_BYTES) {
      await admission.checkDisk(sealed.length);
      await admission.reservations.holdRecords(row.id, sender, sealed.length, row.expiresAt);
    }
    await db.write((trx) => trx.insertInto('pending_orders').values(row).execute());
    throw withUrl(error, order.baseUrl, token);
  }
}

/** Repeats a stored order. It gives the same transfer each time, and leaves nothing behind if it is refused for good. */
export async function resumeOrder(
  { db, creator, files, admission, guests }: Service,
  token: string,
  scanPatienceMs: number | undefined,
): Promise<PlacedOrder> {
  const id = fingerprint(token);
  const row = await db.read.selectFrom('pending_orders').selectAll().where('id', '=', id).executeTakeFirst();
  if (!row || row.expiresAt <= Date.now()) throw unknownOrder();
  const { sender: stored, order, style } = unseal(row.sealed, token);
  const idempotencyKey = `pending:${id}`;
  const loadSender = async (): Promise<Sender> =>
    stored.kind === 'guest' ? guests.reload(stored) : ownerOfRecord(stored);
  if (row.linked) {
    const outcome = await creator.find(stored, idempotencyKey, order.baseUrl);
    if (!outcome) throw unknownOrder();
    return { sender: stored, order, style, outcome };
  }

  const end = (linked: boolean): Promise<void> =>
    db.write(async (trx) => {
      if (linked) await trx.updateTable('pending_orders').set({ linked: 1 }).where('id', '=', id).execute();
      else await trx.deleteFrom('pending_orders').where('id', '=', id).where('linked', '=', 0).execute();
      await admission.reservations.drop(trx, id);
    }, stored.owner);
  const ids = order.files.map(({ fileId }) => fileId);
  const held = { owner: stored.owner, ids, canRepeat: true, onFreed: () => end(false) };
  try {
    const outcome = await freeingIfRefused(files, held, async () =>
      creator.create(await loadSender(), { ...order, idempotencyKey, scanPatienceMs }),
    );
    await end(true);
    return { sender: stored, order, style, outcome };
  } catch (error) {
    throw error instanceof Refusal && willPass(error) ? withUrl(error, order.baseUrl, token) : error;
  }
}
