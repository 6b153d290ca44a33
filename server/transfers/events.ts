import type { Queries } from '../db/database.js';
import type { TransferRow } from '../db/tables.js';

export type EventType =
  'transfer.created' | 'transfer.downloaded' | 'transfer.delivered' | 'transfer.expired' | 'transfer.deleted';

/** Hears what happens to transfers. */
export interface Events {
  /** Runs in the transaction that causes the event, so that there is never one without the other. */
  announce(trx: Queries, type: EventType, row: TransferRow, more?: () => object): Promise<void>;
}

export function toAll(listeners: readonly (Events | undefined)[]): Events {
  return {
    async announce(...event) {
      for (const listener of listeners) await listener?.announce(...event);
    },
  };
}
