// What `softdrop doctor` sends its test requests to. It stores nothing, and tells callers only of their own request.
import type { FastifyRequest } from 'fastify';
import Type, { type Static } from 'typebox';
import { ByteReader } from '../../shared/bytes.js';
import { MiB } from '../../shared/chunks.js';
import type { Context } from '../context.js';
import { bodyOf } from '../http/bodies.js';
import { queryOf, type App } from '../http/request.js';

const MAX_READ = 32 * MiB;

const ProbeAnswer = Type.Object({
  received: Type.Integer({ description: 'Bytes of the body that were read.' }),
  baseUrl: Type.String({ description: 'What links begin with.' }),
  forwarder: Type.Enum(['none', 'trusted', 'untrusted'], { description: 'Who sent X-Forwarded-For.' }),
  maxFileSize: Type.Integer(),
});
export type ProbeAnswer = Static<typeof ProbeAnswer>;

async function countBody(request: FastifyRequest): Promise<number> {
  let count = 0;
  for await (const piece of new ByteReader(bodyOf(request)).upTo(MAX_READ)) count += piece.length;
  return count;
}

export function probeRoutes(app: App, { proxies, settings }: Context): void {
  app.route({
    method: ['POST', 'PUT', 'PATCH', 'DELETE'],
    url: '/api/v1/probe',
    schema: { response: { 200: ProbeAnswer } },
    handler: async (request): Promise<ProbeAnswer> => ({
      received: queryOf(request).has('early') ? 0 : await countBody(request),
      baseUrl: proxies.baseUrlOf(request),
      forwarder: proxies.forwarderOf(request),
      maxFileSize: settings.maxFileSize,
    }),
  });
}
