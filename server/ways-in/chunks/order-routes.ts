// For a client that has lost the answer to an order: what its Idempotency-Key has made.
import Type from 'typebox';
import { Refusal } from '../../../shared/errors.js';
import { OrderKey, Withdrawal } from '../../../shared/wire-lists.js';
import { Receipt, Transfer } from '../../../shared/wire.js';
import { forGuests } from '../../auth/guests.js';
import type { Context } from '../../context.js';
import type { Queries } from '../../db/database.js';
import type { TransferRow } from '../../db/tables.js';
import { queryOf, type App } from '../../http/request.js';
import { isClaimed } from '../../transfers/claimed.js';
import { apiOrderKey, findByKey } from '../../transfers/create/idempotency.js';
import { findMovedOrder } from '../../transfers/create/moved-orders.js';
import { mailStatusesOf } from '../../transfers/manage/mail-statuses.js';
import { acceptJsonPayloads } from './payload.js';

function nothingMade(): Refusal {
  return new Refusal('transfer_not_found', 'This key has made no transfer, or its transfer has ended.', {
    reason: 'gone',
  });
}

function isStillOwned(row: TransferRow): boolean {
  return row.expiresAt > Date.now() && !isClaimed(row);
}

export function orderRoutes(app: App, { db, identity, proxies, creator, removal, deliveries }: Context): void {
  app.addHook('onRequest', async (_request, reply) => void reply.header('cache-control', 'no-store'));

  async function withdrawalOf(queries: Queries, row: TransferRow): Promise<Withdrawal> {
    const delivered = await deliveries?.hasDelivered(queries, row);
    const mails = (await mailStatusesOf(queries, [row.id])).get(row.id) ?? [];
    // A mail is tried at once, so one that still waits is most likely with the mail server already.
    const left = mails.filter(({ kind, state }) => kind === 'link' && (state === 'sent' || state === 'waiting'));
    return { mailedTo: left.map(({ to }) => to), ...(delivered && { delivered }) };
  }

  app.get(
    '/order',
    { ...forGuests('ending'), schema: { response: { 200: Type.Union([Transfer, Receipt]) } } },
    async (request) => {
      const key = queryOf(request).get('key');
      if (!key) throw new Refusal('invalid_request', '"key" must be the Idempotency-Key of an order.');
      const sender = await identity.returningSenderOf(request);
      await creator.waitFor(sender, apiOrderKey(key));
      const row = sender.kind === 'owner' && (await findByKey(db.read, sender.owner, apiOrderKey(key)));
      if (row && !isStillOwned(row)) throw nothingMade();
      const outcome = await creator.find(sender, apiOrderKey(key), proxies.baseUrlOf(request));
      if (!outcome) throw nothingMade();
      return outcome;
    },
  );

  app.register(async (json: App) => {
    await acceptJsonPayloads(json);
    const schema = { body: OrderKey, response: { 200: Withdrawal } };
    json.post('/order/withdraw', { bodyLimit: 16_384, schema }, async (request) => {
      const [{ owner }, key] = [await identity.ownerOf(request), apiOrderKey(request.body.key)];
      await creator.waitFor({ owner }, key);
      const row = await findByKey(db.read, owner, key);
      if (!row && (await findMovedOrder(db.read, owner, key))) return { mailedTo: [], delivered: true };
      if (!row || !isStillOwned(row)) throw nothingMade();
      // The first answer stands only if a move or another deletion ends the transfer first.
      let withdrawal = await withdrawalOf(db.read, row);
      await removal.delete(row, { inspect: async (trx) => void (withdrawal = await withdrawalOf(trx, row)) });
      return withdrawal;
    });
  });
}
