export { softdrop, softdrop as default, type SoftdropOptions } from './plugin.js';
export type { Grant, Hooks, PendingTransfer, ProgressEvent, TransferEvent, Veto } from './hooks.js';
export type { ErrorCode, Problem } from '../shared/errors.js';
export type { Field, Limits, Transfer, TransferOptions } from '../shared/wire.js';
