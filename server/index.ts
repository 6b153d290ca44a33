export { softdrop, softdrop as default, type SoftdropOptions } from './plugin.js';
export { createSoftdrop, type MountOptions, type Softdrop } from './mount/create-softdrop.js';
export type { FetchDetails } from './mount/fetch-handler.js';
export type { CreatedTransfer, FileProgress, Grant, Hooks, PendingTransfer, Veto } from './hooks.js';
export type { Claim, ClaimedFile, ClaimOptions, SignedUrlOptions } from '../shared/wire-claims.js';
export type { Field, Transfer } from '../shared/wire.js';
