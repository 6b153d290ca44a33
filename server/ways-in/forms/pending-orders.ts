// A form or a PUT cannot be repeated without its bytes. So when the virus scan outlasts its request, the order is kept,
// and its sender gets a URL at which to ask for the link.
import { createCipheriv, createDecipheriv, createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { isRefusal, Refusal } from '../../../shared/errors.js';
import type { Transfer } from '../../../shared/wire.js';
import type { Sender } from '../../limits/sender.js';
import type { Service } from '../../service.js';
import { fingerprint, newToken } from '../../support/ids.js';
import type { Order } from '../../transfers/create/transfer-creator.js';
import { awaitsScan } from '../../transfers/scanner.js';

export const PENDING_PATH = 'pending';
/** As much as the headers of a tus upload can make it keep. A longer order counts against the quota. */
const FREE_BYTES = 16 * 1024;
const TAG_LENGTH = 16;
/** Each key seals one text, so the nonce may be fixed. */
const NONCE = Buffer.alloc(12);

type Parts = Pick<Service, 'db' | 'creator' | 'files' | 'admission' | 'records'>;

/** How the request would have been answered: as a SOFT form, as the home page's form, or with the bare link. */
export type AnswerStyle = 'form' | 'home' | 'link';

export interface PendingOrder {
  sender: Sender;
  order: Order;
  style: AnswerStyle;
}

const keyOf = (token: string): Buffer => createHash('sha256').update(`pending order ${token}`).digest();

/** An order may hold a password, so only its URL opens it. */
function seal(pending: PendingOrder, token: string): Buffer {
  const cipher = createCipheriv('aes-256-gcm', keyOf(token), NONCE);
  return Buffer.concat([cipher.update(serialize(pending)), cipher.final(), cipher.getAuthTag()]);
}

function unseal(sealed: Uint8Array, token: string): PendingOrder {
  const decipher = createDecipheriv('aes-256-gcm', keyOf(token), NONCE).setAuthTag(sealed.subarray(-TAG_LENGTH));
  return deserialize(
    Buffer.concat([decipher.update(sealed.subarray(0, -TAG_LENGTH)), decipher.final()]),
  ) as PendingOrder;
}

function withUrl({ code, message, extras }: Refusal, baseUrl: string, token: string): Refusal {
  const pendingUrl = `${baseUrl}/${PENDING_PATH}/${token}`;
  return new Refusal(code, `${message} Do not send them again: ask ${pendingUrl} for the result.`, {
    ...extras,
    pendingUrl,
  });
}

function unknownOrder(): Refusal {
  return new Refusal('upload_not_found', 'Nothing waits at this address: it is incomplete, was refused or has ended.');
}

/** Makes the transfer, or refuses with a `pendingUrl`. The caller must not free the files of an error that `awaitsScan`. */
export async function createOrKeep(parts: Parts, pending: PendingOrder): Promise<Transfer> {
  const { db, creator, admission, records } = parts;
  const { sender, order } = pending;
  try {
    return await creator.create(sender, order);
  } catch (error) {
    if (!awaitsScan(error)) throw error;
    const token = newToken();
    const row = { id: fingerprint(token), sealed: seal(pending, token), linked: 0, expiresAt: records.nextExpiry() };
    if (row.sealed.length > FREE_BYTES) {
      await admission.checkDisk(row.sealed.length);
      await admission.reservations.holdRecords(row.id, sender, row.sealed.length, row.expiresAt);
    }
    await db.write((trx) => trx.insertInto('pending_orders').values(row).execute());
    throw withUrl(error, order.baseUrl, token);
  }
}

/** Repeats the kept order. It gives the same transfer each time, and leaves nothing behind once it is refused. */
export async function resumeOrder(
  { db, creator, files, admission }: Parts,
  token: string,
  scanPatienceMs: number | undefined,
): Promise<PendingOrder & { transfer: Transfer }> {
  const id = fingerprint(token);
  const row = await db.read.selectFrom('pending_orders').selectAll().where('id', '=', id).executeTakeFirst();
  if (!row || row.expiresAt <= Date.now()) throw unknownOrder();
  const pending = unseal(row.sealed, token);
  const { sender, order } = pending;
  const idempotencyKey = `pending:${id}`;
  if (row.linked) {
    const transfer = await creator.find(sender.owner, idempotencyKey, order.baseUrl);
    if (!transfer) throw unknownOrder();
    return { ...pending, transfer };
  }

  const end = (linked: boolean): Promise<void> =>
    db.write(async (trx) => {
      if (linked) await trx.updateTable('pending_orders').set({ linked: 1 }).where('id', '=', id).execute();
      else await trx.deleteFrom('pending_orders').where('id', '=', id).where('linked', '=', 0).execute();
      await admission.reservations.drop(trx, id);
    }, sender.owner);
  try {
    const transfer = await creator.create(sender, { ...order, idempotencyKey, scanPatienceMs });
    await end(true);
    return { ...pending, transfer };
  } catch (error) {
    if (awaitsScan(error)) throw withUrl(error, order.baseUrl, token);
    if (error instanceof Refusal && !isRefusal(error, 'unavailable', 'rate_limited', 'internal_error')) {
      await files.remove(
        sender.owner,
        order.files.map(({ fileId }) => fileId),
      );
      await end(false);
    }
    throw error;
  }
}
