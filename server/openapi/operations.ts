// What the routes' schemas do not say. It is loaded only when the OpenAPI document is asked for.
import Type, { type TObject, type TSchema } from 'typebox';
import type { ErrorCode } from '../../shared/errors.js';
import { FileList } from '../../shared/wire-links.js';
import { PAGE_SIZE } from '../http/paging.js';
import { IMAGE_SIZES } from '../transfers/download/thumbnails/render.js';

/** The ways to say who is asking. `{}` is not saying it. */
export type Security = Record<string, []>[];

export interface Operation {
  id: string;
  tag: 'Sending' | 'My files' | 'Requests' | 'Links' | 'Claims' | 'Admin' | 'Service';
  summary: string;
  errors?: ErrorCode[];
  headers?: TObject;
  query?: TObject;
  /** Describes a body of plain bytes. */
  rawBody?: string;
  /** The `rawBody` travels as the one part of a form. */
  multipart?: boolean;
  responses?: Record<number, object>;
  /** Where it is not that of the tag. */
  security?: Security;
}

const maybe = (description: string): TSchema => Type.Optional(Type.String({ description }));
const op = (tag: Operation['tag'], id: string, summary: string, more: Partial<Operation> = {}): Operation => ({
  tag,
  id,
  summary,
  ...more,
});

const paging = {
  after: maybe('The `next` of the page before.'),
  limit: Type.Optional(Type.Integer({ minimum: 1, maximum: PAGE_SIZE.most, default: PAGE_SIZE.usual })),
};
const owner = maybe('Only those of this `owner`.');
const q = maybe('Words that must all occur in what a list shows, the paths or the fields. Or a link, or an id.');
const paged = { query: Type.Object(paging) };
const ownedOnly = { errors: ['transfer_not_found'] } satisfies Partial<Operation>;
/** Only the session cookie or the proxy's header counts, and a client sets neither itself. */
const inBrowser = { security: [] } satisfies Partial<Operation>;
const ROOM: ErrorCode[] = ['uploads_disabled', 'quota_exceeded', 'no_space'];
const FILE_LIMITS: ErrorCode[] = ['file_too_large', 'type_not_allowed', 'encryption_required'];

const form = {
  simple: maybe('`y`: the original file, or with several a zip of the files alone.'),
  full: maybe('`y`: the zip with README.TXT and metadata.xml, whatever `simple` says.'),
  file: Type.Optional(Type.Integer({ minimum: 0, description: 'One file, by its position.' })),
  compress: maybe('`y`: a zip that is compressed as it is sent. It has no length and no ranges.'),
  folder: maybe('The path of a folder, which comes as a zip.'),
  select: maybe('Files by position and folders as `position.depth`, with commas between. They come as a zip.'),
  preview: maybe('`y`: an image or a PDF is shown rather than saved, and no download is counted.'),
  thumbnail: maybe('`small` or `large`: a WebP copy of the image that `file` names.'),
  size: maybe(`A WebP copy of that image, within so many pixels: ${IMAGE_SIZES.join(', ')}.`),
  list: maybe('`y`: the list of the files as JSON, or of the one that `file` names.'),
  page: maybe('Of that list, counted from 1.'),
};
const bytes = (description: string, otherContent = {}): object => ({
  description,
  headers: { ETag: Type.String(), 'Content-Disposition': Type.String(), 'Softdrop-Md5': maybe('Of an original file.') },
  content: { '*/*': { schema: { type: 'string', format: 'binary' } }, ...otherContent },
});
const download = {
  headers: Type.Object({ Range: maybe('One range of bytes.'), 'If-Range': maybe('The `ETag` of the first part.') }),
  responses: {
    200: bytes('The whole download, or the list.', { 'application/json': { schema: FileList } }),
    206: bytes('The range.'),
  },
};
const healthy = { responses: { 200: Type.Object({ status: Type.String() }, { description: 'It is.' }) } };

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

const ROUTES: Record<string, Operation> = {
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
  'GET /api/v1/order': op('My files', 'getOrder', 'The transfer that an Idempotency-Key has made', {
    query: Type.Object({ key: Type.String() }),
    ...ownedOnly,
  }),
  'POST /api/v1/order/withdraw': op('My files', 'withdrawOrder', 'Delete what an Idempotency-Key has made', ownedOnly),

  'GET /api/v1/transfers': op('My files', 'listTransfers', "List or search the owner's transfers, newest first", {
    query: Type.Object({
      q,
      also: maybe('Ids, separated by commas, that count as matching `q`.'),
      field: maybe('The name of a field.'),
      value: maybe('Its exact value.'),
      request: maybe('The id of a file request: only its answers.'),
      ...paging,
    }),
    errors: ['invalid_request'],
  }),
  'GET /api/v1/transfers/:id': op('My files', 'getTransfer', 'One transfer, with all its files and fields', ownedOnly),
  'PATCH /api/v1/transfers/:id': op(
    'My files',
    'changeTransfer',
    "Change a transfer's name, expiry, password or limit",
    {
      errors: ['invalid_request', 'invalid_option', 'transfer_not_found', 'link_ended', 'type_not_allowed'],
    },
  ),
  'GET /api/v1/transfers/:id/mails': op('My files', 'listMails', "What became of a transfer's mails", ownedOnly),
  'POST /api/v1/transfers/:id/mails': op('My files', 'mailLink', 'Mail the link again, or to someone new', {
    errors: ['invalid_request', 'invalid_option', 'transfer_not_found', 'link_ended'],
  }),
  'DELETE /api/v1/transfers/:id': op('My files', 'deleteTransfer', 'Delete a transfer', ownedOnly),
  'POST /api/v1/transfers/:id/tickets': op('My files', 'createTicket', "A URL for the owner's own download", ownedOnly),
  'POST /api/v1/exports': op(
    'My files',
    'createExport',
    "A URL for one zip of a request's answers, or of some transfers",
    {
      errors: ['transfer_not_found', 'request_not_found', 'inside_only', 'too_many_files'],
    },
  ),
  'GET /api/v1/exports/:token': op('Links', 'downloadExport', 'Download such a zip. It has no length and no ranges', {
    responses: { 200: download.responses[200] },
    errors: ['inside_only', 'link_ended', 'unavailable'],
  }),

  'GET /api/v1/keys': op('My files', 'listApiKeys', "The signed-in person's API keys", inBrowser),
  'POST /api/v1/keys': op('My files', 'createApiKey', 'Make an API key', { ...inBrowser, errors: ['invalid_request'] }),
  'DELETE /api/v1/keys/:id': op('My files', 'revokeApiKey', 'Revoke an API key', {
    ...inBrowser,
    errors: ['not_found'],
  }),

  'POST /api/v1/requests': op('Requests', 'createRequest', 'Ask for files', {
    errors: ['invalid_request', 'invalid_option', 'forbidden', 'encryption_forbidden', ...ROOM],
  }),
  'GET /api/v1/requests': op('Requests', 'listRequests', "The owner's file requests, newest first", paged),
  'GET /api/v1/requests/:id': op('Requests', 'getRequest', 'One file request', { errors: ['request_not_found'] }),
  'PATCH /api/v1/requests/:id': op('Requests', 'changeRequest', 'Change a file request, close it or open it again', {
    errors: ['invalid_request', 'invalid_option', 'request_not_found'],
  }),
  'POST /api/v1/requests/:id/mails': op('Requests', 'mailRequest', "Mail a file request's link", {
    errors: ['invalid_request', 'invalid_option', 'request_not_found', 'request_ended'],
  }),
  'DELETE /api/v1/requests/:id': op('Requests', 'deleteRequest', 'Delete a file request, and keep what has arrived', {
    errors: ['request_not_found'],
  }),
  'POST /api/v1/unlock': op(
    'Requests',
    'unlockRequest',
    "Exchange a file request's password for the token to upload with",
    {
      security: [],
      errors: ['invalid_request', 'password_required', 'request_not_found', 'request_ended'],
    },
  ),

  'GET /d/:token': op('Links', 'download', 'Download a transfer. With a password or a limit, a browser gets its page', {
    ...download,
    security: [{}, { password: [] }],
    query: Type.Object({ ...form, download: maybe('`y`: spend one download of such a link for a ticket.') }),
    responses: {
      ...download.responses,
      303: { type: 'null', description: 'To a ticket.', headers: { Location: Type.String() } },
    },
    errors: [
      'password_required',
      'confirmation_required',
      'inside_only',
      'private_transfer',
      'transfer_claimed',
      'transfer_not_found',
      'not_found',
      'link_ended',
      'still_arriving',
      'range_not_satisfiable',
      'rate_limited',
    ],
  }),
  'GET /t/:token': op('Links', 'downloadByTicket', 'Download, or resume, with a ticket', {
    ...download,
    query: Type.Object(form),
    errors: ['inside_only', 'not_found', 'link_ended', 'range_not_satisfiable'],
  }),
  'DELETE /delete/:token': op('Links', 'deleteByLink', 'Delete a transfer through its delete link', {
    responses: { 204: { type: 'null', description: 'It is gone.' } },
    errors: ['transfer_not_found', 'transfer_claimed'],
  }),

  'POST /api/v1/claims': op('Claims', 'claim', "Check submitted links, and take them out of their sender's hands", {
    errors: ['claim_refused'],
  }),
  'POST /api/v1/claims/:id/urls': op('Claims', 'signUrl', "Make a short-lived URL for a claim's files", {
    errors: ['transfer_not_found', 'not_found'],
  }),
  'DELETE /api/v1/claims/:id': op('Claims', 'removeClaim', 'Delete a claimed transfer', ownedOnly),

  'GET /api/v1/admin/overview': op('Admin', 'getOverview', 'Counts, and the space used'),
  'GET /api/v1/admin/transfers': op('Admin', 'listAllTransfers', "Everyone's transfers. `q` may be a link or an id", {
    query: Type.Object({ q, owner, order: maybe('`newest` (the default) or `largest`.'), ...paging }),
  }),
  'GET /api/v1/admin/requests': op('Admin', 'listAllRequests', "Everyone's file requests, newest first", {
    query: Type.Object({ q: maybe("Words of the title or the owner's name. Or a link, or an id."), owner, ...paging }),
  }),
  'PATCH /api/v1/admin/requests/:id': op('Admin', 'closeAnyRequest', 'Close a file request, or undo that', {
    errors: ['request_not_found'],
  }),
  'DELETE /api/v1/admin/transfers/:id': op('Admin', 'deleteAnyTransfer', 'Delete a transfer', ownedOnly),
  'GET /api/v1/admin/owners': op('Admin', 'listOwners', 'The space that each owner takes, largest first', paged),
  'GET /api/v1/admin/users': op('Admin', 'listUsers', 'The people who have signed in', {
    query: Type.Object({ q: maybe('Words that must all occur in the name or the address.'), ...paging }),
  }),
  'DELETE /api/v1/admin/credentials/:id': op(
    'Admin',
    'revokeCredentials',
    "End a user's sessions, API keys and file requests",
    {
      errors: ['not_found'],
    },
  ),
  'GET /api/v1/admin/uploads': op('Admin', 'listUploads', 'Unfinished uploads', paged),
  'DELETE /api/v1/admin/uploads/:id': op('Admin', 'deleteUpload', 'End an upload', { errors: ['upload_not_found'] }),
  'GET /api/v1/admin/errors': op('Admin', 'listErrors', 'The errors that this process logged last'),
  'GET /api/v1/admin/notices': op('Admin', 'listNotices', 'Mails and webhooks whose last attempt failed', paged),
  'GET /api/v1/admin/findings': op('Admin', 'listFindings', 'The files that the virus scan has refused', paged),
  'GET /api/v1/admin/formOwners': op('Admin', 'listFormOwners', 'The maintainers of the forms in use', paged),

  'GET /healthz': op('Service', 'getHealth', 'Whether the process is alive', healthy),
  'GET /readyz': op('Service', 'getReadiness', 'Whether the service is ready', { ...healthy, errors: ['unavailable'] }),
  ...Object.fromEntries(
    ['Post', 'Put', 'Patch', 'Delete'].map((method) => [
      `${method.toUpperCase()} /api/v1/probe`,
      op('Service', `probe${method}`, 'Drop up to 32 MiB of a body, and say how the request arrived', {
        query: Type.Object({ early: maybe('`y`: answer without reading the body.') }),
      }),
    ]),
  ),
  'GET /api/v1/openapi.json': op('Service', 'getOpenApi', 'This document', {
    responses: { 200: Type.Object({}, { description: 'OpenAPI 3.1.', additionalProperties: true }) },
  }),
};

/** The POST that does the same as `route`, for clients behind a firewall that refuses the other methods. */
function postAliasOf([route, operation]: [string, Operation]): [string, Operation][] {
  const [method = '', path = ''] = route.split(' ');
  const suffix = { PUT: '', PATCH: '/change', DELETE: '/delete' }[method];
  if (suffix === undefined || !path.startsWith('/api/')) return [];
  const [id, summary] = [`${operation.id}ByPost`, `${operation.summary}, where ${method} is blocked`];
  return [[`POST ${path}${suffix}`, { ...operation, id, summary, multipart: method === 'PUT' }]];
}

export const OPERATIONS: Record<string, Operation> = {
  ...Object.fromEntries(Object.entries(ROUTES).flatMap(postAliasOf)),
  ...ROUTES,
};
