import swagger from '@fastify/swagger';
import Fastify, { type FastifySchema, type RouteOptions } from 'fastify';
import Type from 'typebox';
import { ERRORS, type ErrorCode } from '../../shared/errors.js';
import { VERSION } from '../support/package-files.js';
import type { Operation, Security } from './operation.js';
import { OPERATIONS } from './operations.js';
import { describeWebhooks } from './webhooks.js';

const Problem = Type.Object(
  {
    type: Type.String(),
    title: Type.String(),
    status: Type.Integer(),
    code: Type.String({ enum: Object.keys(ERRORS), description: 'Stable. Later versions may add codes.' }),
    detail: Type.String({ description: 'Names the cause and the limit.' }),
    needed: Type.Optional(Type.Array(Type.Array(Type.Integer()), { description: 'Ranges of chunks to send.' })),
    missing: Type.Optional(Type.Array(Type.String(), { description: 'Ids of files to upload again.' })),
    limit: Type.Optional(Type.Number()),
    reason: Type.Optional(Type.String({ description: 'Tells apart the causes that share a code.' })),
    file: Type.Optional(Type.String({ description: 'The name of the file that was refused.' })),
    fileId: Type.Optional(Type.String({ description: 'The id of the file that the virus scan refused.' })),
    types: Type.Optional(Type.Array(Type.String(), { description: 'The types of file that are accepted.' })),
    option: Type.Optional(Type.String({ description: 'The option that was refused.' })),
    value: Type.Optional(Type.String({ description: 'The text that was refused.' })),
    pendingUrl: Type.Optional(Type.String({ description: 'Where to ask for the answer that a virus scan holds up.' })),
    retryAfter: Type.Optional(Type.Integer({ description: 'Seconds.' })),
  },
  { $id: 'Problem', description: 'An RFC 9457 problem document.' },
);

const SECURITY: Record<Operation['tag'], Security> = {
  Sending: [{ owner: [] }, { token: [] }, { owner: [], request: [] }],
  Requests: [{ owner: [] }, { token: [] }],
  'My files': [{ owner: [] }, { token: [] }],
  Links: [],
  Claims: [{ application: [] }],
  Admin: [{ admin: [] }],
  Service: [],
};

const MALFORMED: ErrorCode[] = ['invalid_request'];
const NOT_ADMITTED: ErrorCode[] = ['owner_required', 'invalid_token', 'rate_limited'];

/** What every operation with the tag may answer. */
const ERRORS_OF_TAG: Record<Operation['tag'], ErrorCode[]> = {
  Sending: ['request_not_found', 'request_ended', 'password_required', ...NOT_ADMITTED],
  Requests: NOT_ADMITTED,
  'My files': NOT_ADMITTED,
  Links: [],
  Claims: ['invalid_token'],
  Admin: [...NOT_ADMITTED, 'forbidden'],
  Service: [],
};

function problem(description: string): object {
  return { description, content: { 'application/problem+json': { schema: { $ref: 'Problem#' } } } };
}

function problemsOf(own: FastifySchema, { errors = [], tag, query }: Operation): Record<string, object> {
  const checksInput = own.body !== undefined || (query !== undefined && tag !== 'Service');
  const codes = [...new Set<ErrorCode>([...(checksInput ? MALFORMED : []), ...errors, ...ERRORS_OF_TAG[tag]])];
  const answers = [...new Set(codes.map((code) => ERRORS[code].status))].map((status): [number, object] => {
    const lines = codes
      .filter((code) => ERRORS[code].status === status)
      .map((code) => `\`${code}\`: ${ERRORS[code].title}.`);
    const headers = status === 429 ? { headers: { 'Retry-After': Type.Integer() } } : {};
    return [status, { ...problem(lines.join(' ')), ...headers }];
  });
  return { ...Object.fromEntries(answers), default: problem('Any other refusal or failure.') };
}

function binaryBodyOf({ rawBody, multipart }: Operation): FastifySchema {
  if (rawBody === undefined) return {};
  const file = { type: 'string', format: 'binary', description: rawBody };
  if (!multipart) return { consumes: ['application/octet-stream'], body: file };
  return { consumes: ['multipart/form-data'], body: { type: 'object', properties: { file }, required: ['file'] } };
}

/** The route's own schemas, with what they cannot say added. */
function schemaOf(own: FastifySchema, operation: Operation): FastifySchema {
  const { id, tag, summary, headers, query, responses, security } = operation;
  const answers = Object.entries(own.response ?? {}).map(([status, schema]): [string, object] => [
    status,
    { description: 'Done.', ...(status === '204' ? { type: 'null' } : (schema as object)) },
  ]);
  return {
    ...own,
    operationId: id,
    summary,
    tags: [tag],
    security: security ?? SECURITY[tag],
    ...(headers && { headers }),
    ...(query && { querystring: query }),
    ...binaryBodyOf(operation),
    response: { ...Object.fromEntries(answers), ...responses, ...problemsOf(own, operation) },
  };
}

/** Uses a Fastify of its own, which never listens: a host application may have @fastify/swagger too. */
export async function describeApi(routes: readonly Pick<RouteOptions, 'method' | 'url' | 'schema'>[]): Promise<object> {
  const app = Fastify({ exposeHeadRoutes: false });
  app.setValidatorCompiler(() => () => true).setSerializerCompiler(() => String);
  await app.register(swagger, {
    refResolver: { buildLocalReference: ({ $id }) => $id as string },
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Softdrop', version: VERSION, description: 'Resumable, verified uploads, and their links.' },
      components: {
        securitySchemes: {
          owner: {
            type: 'apiKey',
            in: 'header',
            name: 'Softdrop-Owner',
            description: 'A random secret of 22 characters or more.',
          },
          token: {
            type: 'http',
            scheme: 'bearer',
            bearerFormat: 'JWT',
            description: 'Signed by the host application or by `softdrop token`. An API key goes here too.',
          },
          request: {
            type: 'apiKey',
            in: 'header',
            name: 'Softdrop-Request',
            description: 'The token of a file request. Its guest gets a receipt in place of a transfer.',
          },
          password: { type: 'http', scheme: 'basic', description: "A link's password, with any user name." },
          application: { type: 'http', scheme: 'bearer', description: 'The value of SOFTDROP_APP_TOKEN.' },
          admin: { type: 'http', scheme: 'bearer', description: 'The admin token.' },
        },
      },
    },
  });
  app.addSchema(Problem);
  for (const { method: methods, url, schema = {} } of routes) {
    for (const method of [methods].flat()) {
      const operation = OPERATIONS[`${method} ${url}`];
      if (operation) app.route({ method, url, schema: schemaOf(schema, operation), handler: () => undefined });
    }
  }
  await app.ready();
  const document = app.swagger();
  await app.close();
  return { ...document, webhooks: describeWebhooks() };
}
