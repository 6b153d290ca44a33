// What the routes' schemas do not say. It is loaded only when the OpenAPI document is asked for.
import Type from 'typebox';
import { FileList } from '../../shared/wire-links.js';
import { PAGE_SIZE } from '../http/paging.js';
import { IMAGE_SIZES } from '../transfers/download/thumbnails/render.js';
import { maybe, op, ROOM, type Operation } from './operation.js';
import { SENDING_ROUTES } from './sending-operations.js';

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

const ROUTES: Record<string, Operation> = {
  ...SENDING_ROUTES,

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
