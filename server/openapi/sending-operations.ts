// The routes by which files are uploaded and put behind a link.
import Type from 'typebox';
import type { ErrorCode } from '../../shared/errors.js';
import { maybe, op, ROOM, type Operation } from './operation.js';

const FILE_LIMITS: ErrorCode[] = ['file_too_large', 'type_not_allowed', 'encryption_required'];

const compressible = {
  'Softdrop-Inflated-Length': maybe('Says that the body is a zlib stream, and how many bytes it holds.'),
};
const keyed = { 'Idempotency-Key': maybe('A repeat with the same key gives the same transfer.') };
const TRANSFER_ERRORS: ErrorCode[] = [
  'invalid_request',
  'invalid_option',
  'file_not_found',
  'idempotency_conflict',
  'transfer_refused',
  'encryption_forbidden',
  'virus_found',
  'not_scannable',
  'scan_pending',
  'scanner_unavailable',
  'transfer_too_large',
  'too_many_files',
  'fields_too_large',
  ...FILE_LIMITS,
];

export const SENDING_ROUTES: Record<string, Operation> = {
  'GET /api/v1/limits': op('Sending', 'getLimits', 'What this sender may send', {
    security: [{}, { owner: [] }, { token: [] }, { request: [] }],
  }),
  'POST /api/v1/checkChunk': op('Sending', 'checkChunk', 'Begin or resume an upload, and learn which chunks are held', {
    errors: ['invalid_request', ...FILE_LIMITS, ...ROOM, 'too_many_uploads'],
  }),
  'PUT /api/v1/chunks': op('Sending', 'putChunks', 'Send chunks', {
    headers: Type.Object({
      'Softdrop-Upload': maybe('The `uploadId`. Needed unless `Softdrop-File` is sent.'),
      'Softdrop-File': maybe('Begins the upload: `fileMd5`, `size`, `name` and `chunkSize`, as a query string.'),
      ...compressible,
      'Softdrop-Chunk': Type.Integer({ minimum: 0, description: 'The number of the first chunk in the body.' }),
      'Softdrop-Offset': Type.Optional(
        Type.Integer({ minimum: 0, description: 'Where in that chunk the body begins. It may then end anywhere.' }),
      ),
      'Softdrop-If-Missing': Type.Optional(
        Type.Literal('1', { description: 'Refuse at once if the first byte is held.' }),
      ),
    }),
    rawBody: 'One or more whole, consecutive chunks, or with `Softdrop-Offset` any consecutive bytes.',
    responses: { 204: { type: 'null', description: 'They are durable.' } },
    errors: [
      'invalid_request',
      'invalid_chunk',
      'upload_not_found',
      'chunk_held',
      'request_timeout',
      'checksum_mismatch',
      ...FILE_LIMITS,
      ...ROOM,
      'too_many_uploads',
    ],
  }),
  'POST /api/v1/mergeChunks': op('Sending', 'mergeChunks', 'Verify an upload, and make it a file', {
    headers: Type.Object(keyed),
    responses: {
      202: Type.Object({}, { description: 'Still verifying: ask again.', headers: { 'Retry-After': Type.Integer() } }),
    },
    errors: ['invalid_request', 'checksum_mismatch', 'chunks_needed', 'upload_not_found'],
  }),
  'POST /api/v1/reuseBlocks': op('Sending', 'reuseBlocks', "Copy unchanged blocks from a file's earlier version", {
    errors: ['invalid_request', 'upload_not_found', ...ROOM],
  }),
  'POST /api/v1/cancel': op('Sending', 'cancelUpload', 'End an upload, and free its space'),
  'POST /api/v1/checkFiles': op('Sending', 'checkFiles', 'Learn which of many small files are stored already'),
  'PUT /api/v1/files': op('Sending', 'putFiles', 'Send many small files at once', {
    headers: Type.Object({ ...compressible, ...keyed }),
    rawBody:
      "A line of JSON as for checkFiles (with `transfer` as for mergeChunks), a line feed, and then the files' bytes in order.",
    errors: ['invalid_request', 'checksum_mismatch', 'request_too_large', ...ROOM],
  }),
  'POST /api/v1/discard': op('Sending', 'discardFiles', 'Give up files that will go into no transfer'),
  'POST /api/v1/transfers': op('Sending', 'createTransfer', 'Put files behind a link', {
    headers: Type.Object(keyed),
    errors: TRANSFER_ERRORS,
  }),
  'PUT /api/v1/listParts': op('Sending', 'putListPart', 'Send a part of a list of files that is too long for a proxy', {
    headers: Type.Object(compressible),
    rawBody: 'Up to 1 MiB of the JSON `{ files, folders }`, cut anywhere.',
    errors: ['checksum_mismatch', 'request_too_large', ...ROOM],
  }),
  'POST /api/v1/transfersFromList': op('Sending', 'createTransferFromList', 'Put the files of a list behind a link', {
    headers: Type.Object(keyed),
    errors: TRANSFER_ERRORS,
  }),
  'POST /api/v1/earlyLinks': op('Sending', 'reserveEarlyLink', 'Reserve the address of a transfer before it is made', {
    errors: ['uploads_disabled', 'forbidden'],
  }),
  'POST /api/v1/earlyLinks/progress': op('Sending', 'reportEarlyLink', 'Tell its recipients how far the upload is'),
  'POST /api/v1/earlyLinks/cancel': op('Sending', 'cancelEarlyLink', 'End an address that no transfer has taken'),
};
