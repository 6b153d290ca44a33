// The headers with which a request to `/chunks` says where its bytes belong.
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import { CheckChunkRequest } from '../../../shared/wire.js';
import { headerOf } from '../../http/request.js';
import { checkerFor } from '../../support/schemas.js';
import type { Opening, Run } from './chunk-protocol.js';
import { payloadOf } from './payload.js';

const checkFile = checkerFor<CheckChunkRequest>(CheckChunkRequest, 'Softdrop-File');

function malformed(): Refusal {
  const detail = "Send the upload's id as Softdrop-Upload, and the number of the first chunk as Softdrop-Chunk.";
  return new Refusal('invalid_request', detail);
}

/** `Softdrop-File` holds what checkChunk is sent, and the `chunkSize` that the client expects, as a query string. */
export function openingOf(request: FastifyRequest): Opening | undefined {
  const header = headerOf(request, 'softdrop-file');
  if (header === undefined) return undefined;
  const query = new URLSearchParams(header);
  const numberOf = (name: string): number => (/^\d+$/.test(query.get(name) ?? '') ? Number(query.get(name)) : NaN);
  const maxChunkSize = query.has('maxChunkSize') ? numberOf('maxChunkSize') : undefined;
  const file = checkFile({
    fileMd5: query.get('fileMd5'),
    size: numberOf('size'),
    name: query.get('name'),
    maxChunkSize,
  });
  const chunkSize = numberOf('chunkSize');
  if (Number.isNaN(chunkSize)) throw new Refusal('invalid_request', 'Softdrop-File must give the "chunkSize".');
  return { file, chunkSize };
}

export function uploadIdOf(request: FastifyRequest): string {
  const uploadId = headerOf(request, 'softdrop-upload') ?? '';
  if (!/^[\w-]{1,64}$/.test(uploadId)) throw malformed();
  return uploadId;
}

export function runOf(request: FastifyRequest): Run {
  const first = headerOf(request, 'softdrop-chunk') ?? '';
  if (!/^\d{1,9}$/.test(first)) throw malformed();
  const offset = headerOf(request, 'softdrop-offset');
  if (offset !== undefined && !/^\d{1,15}$/.test(offset)) {
    throw new Refusal(
      'invalid_request',
      'Softdrop-Offset must be a number of bytes, counted from the start of the chunk.',
    );
  }
  const { socket } = request.raw;
  return {
    ...payloadOf(request),
    first: Number(first),
    offset: offset === undefined ? undefined : Number(offset),
    isDisconnected: () => socket.destroyed,
    // With If-None-Match, Chromium would make a preflight for every request.
    onlyIfMissing: headerOf(request, 'softdrop-if-missing') === '1',
  };
}
