// @tus/server speaks the protocol; this gives it our uploads as its store. It is loaded when /tus is first used.
import type { Readable } from 'node:stream';
import { DataStore, ERRORS, Server, Upload, type Locker } from '@tus/server';
import { Refusal } from '../../../shared/errors.js';
import type { Field } from '../../../shared/wire.js';
import type { Owner } from '../../limits/sender.js';
import { uploadNotFound } from '../../uploads/uploads.js';
import { beyondLength, type Piece } from './pieces.js';
import type { Creation, TusUpload, TusUploads } from './tus-uploads.js';

/** A lock would hold in one process only. Of two requests at one offset, the chunk store lets one through. */
const NO_LOCKS: Locker = { newLock: () => ({ lock: async () => undefined, unlock: async () => undefined }) };

const REASONS = new Map<unknown, string>([
  [ERRORS.MISSING_OFFSET, 'A PATCH needs an Upload-Offset.'],
  [
    ERRORS.INVALID_LENGTH,
    'An upload begins with either Upload-Length or "Upload-Defer-Length: 1". Its length is given once, and is not below its offset.',
  ],
  [
    ERRORS.UNSUPPORTED_CONCATENATION_EXTENSION,
    "This service has no concatenation extension. Set the client's parallelUploads to 1.",
  ],
]);

/** The store as one request sees it. */
export class Exchange extends DataStore {
  override extensions = ['creation', 'creation-with-upload', 'creation-defer-length', 'expiration', 'termination'];

  /** `upload` is the one that the request's URL names, and follows what the request does to it. */
  constructor(
    private readonly uploads: TusUploads,
    private readonly sender: () => Promise<Owner>,
    private readonly creation: () => Omit<Creation, 'size' | 'pairs'>,
    private readonly piece: Piece,
    public upload?: TusUpload,
  ) {
    super();
  }

  /** The status and the tus headers of the answer. Whatever is refused is thrown. */
  async answer(method: string, headers: Record<string, string>, maxSize: number): Promise<Response> {
    let failure: unknown;
    const server = new Server({
      path: '/',
      datastore: this,
      locker: NO_LOCKS,
      // The library only announces the limit. We enforce it, with a refusal that names it.
      maxSize: method === 'OPTIONS' ? maxSize : 0,
      getFileIdFromRequest: () => this.upload?.row.id,
      onResponseError: (_request, error) => void (failure = error),
    });
    const response = await server.handleWeb(new Request('http://localhost/', { method, headers }));
    if (response.ok) return response;
    if (failure) throw this.refusalFor(failure);
    const detail = `${(await response.text()).trim()} header. Lengths and offsets are whole numbers; metadata is "key base64,key base64" with distinct ASCII keys.`;
    throw new Refusal('invalid_request', detail);
  }

  override async create(wanted: Upload): Promise<Upload> {
    const pairs = Object.entries(wanted.metadata ?? {}).map(([key, value]): Field => [key, value ?? '']);
    this.upload = await this.uploads.create(await this.sender(), { ...this.creation(), size: wanted.size, pairs });
    return wanted;
  }

  override async getUpload(): Promise<Upload> {
    const { row, offset, metadata } = this.current;
    return new Upload({
      id: row.id,
      size: row.sizeKnown ? row.size : undefined,
      offset,
      metadata:
        metadata.length > 0 ? Object.fromEntries(metadata.map(([key, text]) => [key, text || null])) : undefined,
    });
  }

  override async declareUploadLength(_id: string, size: number): Promise<void> {
    this.upload = await this.uploads.declareSize(await this.sender(), this.current, size);
  }

  /** Reads the request's body itself, since the library's streams would copy it and hide a cut connection. */
  override async write(empty: Readable): Promise<number> {
    empty.resume();
    this.upload = await this.uploads.append(await this.sender(), this.current, this.piece);
    return this.upload.offset;
  }

  override async remove(): Promise<void> {
    await this.uploads.terminate(this.current);
    this.upload = undefined;
  }

  private get current(): TusUpload {
    if (!this.upload) throw uploadNotFound();
    return this.upload;
  }

  private refusalFor(failure: unknown): Error {
    if (failure instanceof Error) return failure;
    if (failure === ERRORS.FILE_NOT_FOUND) return uploadNotFound();
    if (failure === ERRORS.ERR_SIZE_EXCEEDED) return beyondLength(this.current.row.size);
    if (failure === ERRORS.INVALID_OFFSET) {
      return new Refusal('upload_conflict', `The upload is at offset ${this.current.offset}. Continue from there.`);
    }
    return new Refusal('invalid_request', REASONS.get(failure) ?? 'The request does not follow tus 1.0.0.');
  }
}
