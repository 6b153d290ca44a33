import type { Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';
import { userOf } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import type { Events, EventType } from '../transfers/events.js';
import { factsOf } from '../transfers/view.js';
import type { Outbox } from './outbox.js';

const WEBHOOK_NOTICE = 'webhook';

/** Tells the URL in the settings what happens to transfers. Without one it does nothing. */
export class Webhooks implements Events {
  private readonly outbox: Outbox | undefined;

  constructor({ webhookUrl, webhookSecret }: Settings, outbox: Outbox) {
    if (!webhookUrl || !webhookSecret) return;
    this.outbox = outbox;
    outbox.register(WEBHOOK_NOTICE, async (payload, id) => {
      const { postWebhook } = await import('./post-webhook.js');
      await postWebhook(webhookUrl, webhookSecret, id, JSON.stringify(payload));
    });
  }

  async announce(trx: Queries, type: EventType, row: TransferRow, more?: () => object): Promise<void> {
    await this.outbox?.add(trx, WEBHOOK_NOTICE, {
      type,
      timestamp: new Date().toISOString(),
      data: { ...factsOf(row), owner: userOf(row.owner), ...more?.() },
    });
  }
}
