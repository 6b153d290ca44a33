// Times are milliseconds since 1970. Switches are 0 or 1, which both databases read alike.
import type { DeliveryTables } from './delivery-tables.js';
import type { EarlyLinkTables } from './early-link-tables.js';
import type { ExportTables } from './export-tables.js';
import type { ScanningTables } from './scanning-tables.js';
import type { UserTables } from './user-tables.js';

/** An upload of one file. The row is kept after the merge, so that a repeated merge request finds the file. */
export interface UploadRow {
  id: string;
  owner: string;
  /** Where an anonymous owner sent from. Null for a signed-in one. */
  address: string | null;
  protocol: 'chunks' | 'webuploader' | 'tus';
  fileMd5: string;
  /** The quota that the upload holds, which is its size unless `sizeKnown` is 0. */
  size: number;
  sizeKnown: number;
  /** 1 if no quota is reserved until the first chunk arrives, because the owner probably has this file already. */
  deferred: number;
  chunkSize: number;
  name: string;
  /** The name as it was sent, where cleaning changed it. */
  originalName: string | null;
  /** Whatever else the protocol must remember. */
  details: string | null;
  createdAt: number;
  expiresAt: number;
  /** Null while it is open. The row goes with this file, unless that was moved: see `MOVED_FILE`. */
  fileId: string | null;
}

export interface ChunkRow {
  uploadId: string;
  number: number;
  start: number;
  size: number;
  crc32: number;
  /** The chunk's own blob, in a store that cannot write in place. */
  blobKey: string | null;
}

/** A part of the chunk `number`, which waits for the rest. `start` counts from the start of the file. */
export interface FragmentRow extends ChunkRow {
  blobKey: string;
  createdAt: number;
}

/** The joining of an upload's staged chunks into one blob. */
export interface AssemblyRow {
  uploadId: string;
  /** The key of the blob being written, which also identifies this attempt. The row owns the blob once `md5` is set. */
  blobKey: string;
  leaseUntil: number;
  /** Where the file ends, once that is known. */
  size: number | null;
  md5: string | null;
  /** A fingerprint of the chunks' keys. */
  sources: string | null;
}

/** A verified file. Its id is also its key in the store. */
export interface FileRow {
  id: string;
  owner: string;
  address: string | null;
  size: number;
  md5: string;
  crc32: number;
  /** The size and CRC-32 of each block, see `files/blocks.ts`. */
  blocks: Uint8Array;
  /** With the chunk size, the key by which an instant upload finds this file. */
  fileMd5: string | null;
  chunkSize: number | null;
  /** The key by which its next version finds it, see `files/versions.ts`. */
  versionKey: string | null;
  createdAt: number;
  /** When to delete the file if nothing uses it by then. Null while only transfers refer to it. */
  releaseAt: number | null;
}

export interface TransferRow {
  id: string;
  token: string;
  deleteToken: string;
  owner: string;
  idempotencyKey: string | null;
  requestHash: string | null;
  createdAt: number;
  /** `NEVER` for a permanent link. */
  expiresAt: number;
  /** As its sender's grant allowed. It has no effect while the link is restricted. */
  cacheSeconds: number;
  size: number;
  fileCount: number;
  /** What lists show and downloads are saved under. */
  label: string;
  simple: number | null;
  insideOnly: number;
  private: number;
  passwordHash: string | null;
  maxDownloads: number | null;
  downloads: number;
  formOwner: string | null;
  forwardUrl: string | null;
  /** JSON of a `MailReport`. */
  mailReport: string | null;
  /** The compressed zip, where one was written. */
  zipFileId: string | null;
  /** A compressed zip may still be written. The first download of the zip ends that. */
  zipPending: number;
  /** Its entries are age files: see shared/encrypted.ts. */
  encrypted: number;
  title: string | null;
  message: string | null;
  senderName: string | null;
  senderEmail: string | null;
  /** Which of those two come from the sender's sign-in. The rest is as the sender typed it. */
  verified: 'name' | 'both' | null;
  notifySender: number;
  /** The BCP 47 tag that the sender chose for the mails. The service may have no texts in that language. */
  language: string | null;
  /** The anonymous sender's address, whose quota was charged `recordBytes` for this transfer's rows. */
  address: string | null;
  recordBytes: number;
  /** The file request that a guest answered with it. That may have been deleted since. */
  requestId: string | null;
  /** Set once an application has claimed the transfer: the secret that signs its URLs. */
  claimKey: string | null;
  /** Of an answer: when its owner last downloaded all of it. */
  savedAt: number | null;
}

/** The bulky parts of a transfer, which lists do not need. */
export interface ManifestRow {
  transferId: string;
  /** The label, the paths and the fields, in lower case and one to a line. */
  searchText: string;
  /** JSON of the form's fields. */
  fields: string;
  /** JSON of the paths of the empty folders, each ending in a slash. Null where there are none. */
  folders: string | null;
  /** JSON of the folders as they were sent, where cleaning changed any. */
  originalFolders: string | null;
  /** Only format 1 stored these. Where they are null, they are generated from the entries and the fields. */
  readme: Uint8Array | null;
  metadata: Uint8Array | null;
}

export interface EntryRow {
  transferId: string;
  position: number;
  fileId: string;
  /** Cleaned and made unique, so that it can be unpacked anywhere. */
  path: string;
  /** The path as it was sent, where that differs. It is not safe to use as a path. */
  originalPath: string | null;
  /** Null where the sender gave no date. */
  modifiedAt: number | null;
  executable: number;
}

/** Quota that is held for something that has no row of its own to be charged to, until `dueAt` at the latest. */
export interface ReservationRow {
  id: string;
  owner: string;
  address: string | null;
  bytes: number;
  recordBytes: number;
  dueAt: number;
}

/** Access to a transfer that has a password or a limit, or is private. */
export interface TicketRow {
  /** Of an `unlock`, the hash of the browser's cookie. */
  token: string;
  transferId: string;
  /** A `download` gives the bytes. An `unlock` only stands in for the password. */
  purpose: 'download' | 'unlock';
  expiresAt: number;
  /** A hash by which whoever spent the download is recognised. Null for the owner. */
  recipient: string | null;
  /** JSON of a `Progress`, and when that came to cover all the files. */
  delivered: string | null;
  deliveredAt: number | null;
}

export interface OutboxRow {
  id: string;
  kind: string;
  payload: string;
  createdAt: number;
  /** The next attempt or, once `failedAt` is set, when the row is dropped. */
  dueAt: number;
  attempts: number;
  lastError: string | null;
  failedAt: number | null;
}

/** One mail about a transfer. It has the id of its notice in the outbox, and stays after that is gone. */
export interface MailRow {
  id: string;
  transferId: string;
  kind: 'link' | 'download' | 'reminder' | 'arrival';
  recipient: string;
  /** The sender's own, which is used again when the link is mailed again. */
  subject: string | null;
  state: 'waiting' | 'delayed' | 'sent' | 'rejected' | 'failed' | 'skipped';
  /** What the mail server said when it rejected the mail. */
  reply: string | null;
  createdAt: number;
  updatedAt: number;
}

/** A link through which guests send files to its owner. A limit that is null is not set. */
export interface RequestRow {
  id: string;
  token: string;
  owner: string;
  /** Where an anonymous owner made it. What guests send counts against that address too. */
  address: string | null;
  /** JSON of the limits that the owner's grant had narrowed. */
  ownerLimits: string;
  /** As the owner's sign-in vouched for it. */
  ownerName: string | null;
  createdAt: number;
  recordBytes: number;
  title: string;
  note: string | null;
  passwordHash: string | null;
  expiresAt: number | null;
  closedAt: number | null;
  /** Closes it whatever its owner says. */
  closedByAdmin: number;
  maxUses: number | null;
  maxFiles: number | null;
  maxFileSize: number | null;
  maxTransferSize: number | null;
  maxTotalSize: number | null;
  /** Separated by commas. */
  allowedTypes: string | null;
  /** How long each answer is kept. */
  keepMs: number | null;
  notifyEmail: string | null;
  language: string | null;
  /** The SHA-256 of the public key that answers are encrypted to. The service never has the key itself. */
  keyDigest: string | null;
  /** These two count every answer, and do not fall when one is deleted. */
  uses: number;
  receivedBytes: number;
  /** When the sweep next asks whether it can be dropped. Null while no end is in sight. */
  forgetAt: number | null;
}

export interface Tables extends DeliveryTables, EarlyLinkTables, ExportTables, ScanningTables, UserTables {
  schema_version: { version: number };
  /** One row, which ties the records to their store. `marked` is 1 once the store's identity file has the id. */
  installation: { id: string; storage: string; marked: number };
  uploads: UploadRow;
  chunks: ChunkRow;
  fragments: FragmentRow;
  assemblies: AssemblyRow;
  files: FileRow;
  /** The file that holds a stored picture in one of its sizes. */
  renderings: { sourceId: string; variant: string; fileId: string };
  /** The journal of blobs that are being written or removed, see `files/blob-journal.ts`. */
  loose_blobs: { key: string; dueAt: number };
  space_used: { scope: string; bytes: number; recordBytes: number; openUploads: number };
  reservations: ReservationRow;
  transfers: TransferRow;
  manifests: ManifestRow;
  entries: EntryRow;
  /** Finds transfers by a hash of their owner, and of the name and value of one field. */
  field_keys: { key: string; createdAt: number; transferId: string };
  tickets: TicketRow;
  /** Tombstones, by which an ended link can say why it ended. */
  ended_links: {
    token: string;
    deleteToken: string;
    reason: 'expired' | 'deleted' | 'used_up' | 'unfinished' | 'delivered';
    forgetAt: number;
  };
  counters: { key: string; count: number; resetsAt: number };
  outbox: OutboxRow;
  mails: MailRow;
  requests: RequestRow;
  /** The mails that carry a request's link. */
  invitations: Omit<MailRow, 'transferId' | 'kind' | 'subject'> & { requestId: string };
}
