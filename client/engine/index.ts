// `softdrop/client`: the upload engine, with no UI, for browsers and Node.
export { createClient } from './client.js';
export { UploadError, type UploadErrorCode } from './errors.js';
export { openFile } from './platform/node/open-file.js';
export {
  keepBatch,
  watchUnfinished,
  type KeptBatch,
  type KeptDetails,
  type UnfinishedUpload,
} from './restore/index.js';
export type {
  Batch,
  BatchFile,
  BatchSnapshot,
  BatchState,
  Client,
  ClientOptions,
  EncryptionOptions,
  FileAttributes,
  FileSnapshot,
  FileState,
  JournalStore,
  LinkRequest,
  Progress,
  StoredFile,
  StoredJournal,
  Submission,
} from './types.js';
export type { EarlyLink } from '../../shared/wire-early-links.js';
export type { Field, Limits, Receipt, Transfer, TransferOptions } from '../../shared/wire.js';
