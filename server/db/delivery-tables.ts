/** How far a transfer has come on its way to `DELIVER_TO`. It has the id of its job in the outbox, and goes with it. */
export interface DeliveryRow {
  id: string;
  transferId: string;
  /** The number of the latest attempt. Only that one may change the row. */
  attempt: number;
  /** `DELIVER_TO` at that attempt. */
  target: string;
  /** `written`: all is stored in the target, and only the step that makes it visible may be missing. */
  state: 'new' | 'writing' | 'written' | 'delivered';
  /** On a disk, the hidden folder that the files are written into. */
  staging: string | null;
  /** The transfer's folder below the target. */
  path: string | null;
}

export interface DeliveryTables {
  deliveries: DeliveryRow;
  /** `outcome` is JSON, see `transfers/create/moved-orders.ts`. */
  moved_orders: { owner: string; idempotencyKey: string; outcome: string; forgetAt: number };
}
