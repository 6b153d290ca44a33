// The chunk protocol, packs of small files, and the making of transfers.
import type { FastifyRequest } from 'fastify';
import Type from 'typebox';
import { MiB } from '../../../shared/chunks.js';
import { isRefusal, Refusal } from '../../../shared/errors.js';
import { within } from '../../../shared/tasks.js';
import * as wire from '../../../shared/wire.js';
import type { Context } from '../../context.js';
import { hangUpAfter } from '../../http/bodies.js';
import { cors } from '../../http/cors.js';
import { JsonBodies } from '../../http/json-bodies.js';
import { headerOf, type App } from '../../http/request.js';
import { acceptOnlyJson, checkerFor } from '../../http/validation.js';
import { ByteReader } from '../../support/bytes.js';
import { SECOND } from '../../support/time.js';
import { ChunkProtocol, type Run } from './chunk-protocol.js';
import { Packs } from './packs.js';
import { acceptMultipartPayloads, payloadOf } from './payload.js';

/** Far below any proxy's timeout. */
const MERGE_PATIENCE_MS = 5 * SECOND;
const JSON_LIMIT = 4 * MiB;
/** What a list may spend on each file, on average: its id and a long path. */
const JSON_PER_FILE = 400;

interface Parts extends Context {
  chunkProtocol: ChunkProtocol;
  packs: Packs;
}

const Empty = Type.Undefined();

function runOf(request: FastifyRequest): Run {
  const [uploadId = '', first = ''] = [headerOf(request, 'softdrop-upload'), headerOf(request, 'softdrop-chunk')];
  if (!/^[\w-]{1,64}$/.test(uploadId) || !/^\d{1,9}$/.test(first)) {
    const detail = "Send the upload's id as Softdrop-Upload, and the number of the first chunk as Softdrop-Chunk.";
    throw new Refusal('invalid_request', detail);
  }
  const { bytes, length } = payloadOf(request);
  return {
    uploadId,
    first: Number(first),
    body: new ByteReader(bytes),
    length,
    // With If-None-Match, Chromium would make a preflight for every request.
    onlyIfMissing: headerOf(request, 'softdrop-if-missing') === '1',
  };
}

function parseManifest(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    throw new Refusal('invalid_request', 'The body must begin with a line of JSON that lists the files.');
  }
}

async function streamRoutes(app: App, { identity, chunkProtocol, packs }: Parts): Promise<void> {
  await acceptMultipartPayloads(app);
  const method = ['PUT', 'POST'];

  app.route({
    method,
    url: '/chunks',
    async handler(request, reply) {
      const sender = await identity.ownerOf(request);
      await chunkProtocol.put(sender, runOf(request)).catch((error: unknown) => {
        // A browser reads no answer until it has sent everything, or has been cut off.
        if (isRefusal(error, 'chunk_held')) hangUpAfter(reply);
        throw error;
      });
      return reply.code(204).send();
    },
  });

  const checkManifest = checkerFor<wire.BatchRequest>(wire.BatchRequest, 'The first line');
  const manifests = new JsonBodies();
  app.route({
    method,
    url: '/files',
    schema: { response: { 200: wire.BatchAnswer } },
    async handler(request, reply) {
      const sender = await identity.ownerOf(request);
      const body = new ByteReader(payloadOf(request).bytes);
      const { files } = checkManifest(parseManifest(await manifests.read(reply, body.line(), JSON_LIMIT)));
      return { files: await packs.receive(sender, files, body) };
    },
  });
}

function jsonRoutes(app: App, { settings, identity, proxies, chunkProtocol, packs, files, creator }: Parts): void {
  // A stranger is refused before their body is read.
  app.addHook(
    'preValidation',
    async (request) => void (request.method !== 'OPTIONS' && (await identity.ownerOf(request))),
  );
  acceptOnlyJson(app);
  const listLimit = JSON_LIMIT + settings.maxFiles * JSON_PER_FILE;

  app.post(
    '/checkChunk',
    { bodyLimit: 64 * 1024, schema: { body: wire.CheckChunkRequest, response: { 200: wire.CheckChunkAnswer } } },
    async (request) => chunkProtocol.check(await identity.ownerOf(request), request.body),
  );

  app.post(
    '/mergeChunks',
    {
      bodyLimit: JSON_LIMIT,
      schema: { body: wire.MergeRequest, response: { 200: wire.MergeAnswer, 202: Type.Object({}) } },
    },
    async (request, reply) => {
      const { owner } = await identity.ownerOf(request);
      const merged = await within(MERGE_PATIENCE_MS, chunkProtocol.merge(owner, request.body));
      return merged ?? reply.code(202).header('retry-after', 1).send({});
    },
  );

  app.post(
    '/cancel',
    { bodyLimit: 1024, schema: { body: wire.CancelRequest, response: { 204: Empty } } },
    async (request, reply) => {
      await chunkProtocol.cancel((await identity.ownerOf(request)).owner, request.body.uploadId);
      return reply.code(204).send();
    },
  );

  app.post(
    '/checkFiles',
    { bodyLimit: JSON_LIMIT, schema: { body: wire.BatchRequest, response: { 200: wire.BatchAnswer } } },
    async (request) => ({ files: await packs.check(await identity.ownerOf(request), request.body.files) }),
  );

  app.post(
    '/discard',
    { bodyLimit: listLimit, schema: { body: wire.DiscardRequest, response: { 204: Empty } } },
    async (request, reply) => {
      await files.remove((await identity.ownerOf(request)).owner, request.body.fileIds);
      return reply.code(204).send();
    },
  );

  app.post(
    '/transfers',
    { bodyLimit: listLimit, schema: { body: wire.TransferRequest, response: { 201: wire.Transfer } } },
    async (request, reply) => {
      const order = { ...request.body, baseUrl: proxies.baseUrlOf(request) };
      // The prefix keeps a client's keys apart from those that the other ways in make up.
      const key = headerOf(request, 'idempotency-key');
      const transfer = await creator.create(await identity.ownerOf(request), {
        ...order,
        idempotencyKey: key && `api ${key}`,
      });
      return reply.code(201).send(transfer);
    },
  );
}

export function apiRoutes(app: App, context: Context): void {
  app.get(
    '/limits',
    { ...cors({ otherSites: 'told' }), schema: { response: { 200: wire.Limits } } },
    async (request, reply) => {
      const { maxFileSize, maxTransferSize, maxFiles, typeLists, keepDays, maxKeepDays } =
        await context.identity.limitsOf(request);
      const allowedTypes = [...(typeLists.at(-1) ?? [])];
      reply.header('cache-control', 'no-store');
      return {
        maxFileSize,
        maxTransferSize,
        maxFiles,
        allowedTypes,
        keepDays,
        maxKeepDays,
        mail: context.mail.available,
      };
    },
  );
  const parts = { ...context, chunkProtocol: new ChunkProtocol(context), packs: new Packs(context) };
  app.register((scope: App) => streamRoutes(scope, parts));
  app.register(async (scope: App) => jsonRoutes(scope, parts));
}
