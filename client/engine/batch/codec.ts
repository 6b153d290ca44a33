// All that differs between a plain and an encrypted batch. The encrypting codec is in ../encryption/sending/codec.ts.
import { keyInRequest } from '../../../shared/encrypted.js';
import type { Limits, Transfer } from '../../../shared/wire.js';
import { UploadError } from '../errors.js';
import type { Digest } from '../hashing/digest.js';
import { rangeOf } from '../platform/parts.js';
import { serverHas, type Endpoint } from '../transport/endpoint.js';
import type { Submission } from '../types.js';
import type { AddedFile, Entry, Payload } from './entry.js';
import type { Order } from './order.js';

/** What the transfer is to hold. */
export interface Contents {
  readonly present: readonly Entry[];
  readonly folders: ReadonlySet<string>;
  fail(entry: Entry, error: UploadError): void;
}

/** An order that has not been placed yet. */
export interface Draft {
  order: Order;
  /** A file to upload first, and to list before those of `order`. The same blob is uploaded only once. */
  manifest?: { blob: Blob; name: string };
  /** Turns the server's transfer into the one that the caller gets. */
  finish?: (transfer: Transfer) => Promise<Transfer>;
}

/** Supplies the bytes that are uploaded for each file of one batch, and writes the order for its transfer. */
export interface Codec {
  readonly encrypts: boolean;
  readonly isCompressible: boolean;
  /** The most bytes to put in one request, however fast the link is. */
  readonly maxRun: number;
  /** Rejects if nothing may be sent under these limits. */
  checkLimits(limits: Limits): Promise<void>;
  /** Throws for a submission that cannot take effect, before the files are sent. */
  checkSubmission?(submission: Submission): void;
  /** Called when a file is added, and again to replace a payload that is outdated. */
  payloadOf(file: AddedFile): Payload;
  /** The `fileId` that callers see for a stored file. `serverIdOf` takes the server's own id out of it again. */
  fileIdOf(entry: Entry): string | undefined;
  serverIdOf(fileId: string): string;
  /** Called once every file is stored. It may fail a file, and the draft is then not used. */
  draft(contents: Contents, submission: Submission): Promise<Draft>;
  /** Only for a codec that can write the order before the last files are stored. See inline-order.ts. */
  inlineOrder?(contents: Contents, submission: Submission): Order;
  /** Binds the encryption's key to the early link with this key, and gives what that link needs of it. */
  secretOfLink?(linkKey: string): Promise<{ keyDigest: string; fragment: string }>;
  /** Erases what the codec keeps for resuming. */
  cancel?(): Promise<void>;
}

/** Sends files as they are. */
export function createPlainCodec(endpoint: Endpoint): Codec {
  function orderOf({ present, folders }: Contents, submission: Submission): Order {
    // An older server would refuse attributes and `folders`.
    const takesAttributes = serverHas(endpoint, 'fileAttributes');
    const files = present.map(({ fileId, path, modifiedAt, executable }) =>
      takesAttributes ? { fileId, path, modifiedAt, executable } : { fileId, path },
    );
    return { ...submission, files, ...(takesAttributes && folders.size > 0 && { folders: [...folders] }) };
  }

  return {
    encrypts: false,
    isCompressible: true,
    maxRun: Infinity,
    async checkLimits({ keyDigest }) {
      // A key in the link counts whatever the server says, since someone with access to it could remove `keyDigest`.
      if (keyDigest || keyInRequest(endpoint.tokens.options.request)) {
        throw new UploadError('encryption_required', 'Nothing was sent: this request takes only encrypted files.');
      }
    },
    payloadOf: ({ blob, size }) => ({
      size,
      read: async (start, end) => rangeOf(blob, start, end),
      hash: async (chunkSize, watch) => (await endpoint.platform.hash([[blob]], chunkSize, watch))[0] as Digest,
    }),
    fileIdOf: ({ serverId }) => serverId,
    serverIdOf: (fileId) => fileId,
    draft: async (contents, submission) => ({ order: orderOf(contents, submission) }),
    inlineOrder: orderOf,
  };
}
