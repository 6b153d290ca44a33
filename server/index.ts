export { softdrop, softdrop as default, type SoftdropOptions } from './plugin.js';
export type { CreatedTransfer, FileProgress, Grant, Hooks, PendingTransfer, Veto } from './hooks.js';
export type { Field, Transfer } from '../shared/wire.js';
