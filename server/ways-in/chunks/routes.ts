// The chunk protocol, packs of small files, and the making of transfers.
import Type from 'typebox';
import { ByteReader } from '../../../shared/bytes.js';
import { MiB } from '../../../shared/chunks.js';
import { isRefusal, Refusal } from '../../../shared/errors.js';
import { FEATURES, type Feature } from '../../../shared/features.js';
import { within } from '../../../shared/tasks.js';
import * as wire from '../../../shared/wire.js';
import { forGuests } from '../../auth/guests.js';
import type { Context } from '../../context.js';
import { hangUpAfter } from '../../http/bodies.js';
import { JsonBodies } from '../../http/json-bodies.js';
import type { App } from '../../http/request.js';
import { checkerFor } from '../../support/schemas.js';
import { mayEncrypt } from '../../transfers/encryption.js';
import { SECOND } from '../../support/time.js';
import { BlockReuse } from './block-reuse.js';
import { ChunkProtocol } from './chunk-protocol.js';
import { earlyLinkRoutes } from './early-link-routes.js';
import { orderRoutes } from './order-routes.js';
import { checkInlineOrder, Orders } from './orders.js';
import { Packs } from './packs.js';
import { acceptJsonPayloads, acceptMultipartPayloads, canReadMultipart, payloadOf } from './payload.js';
import { openingOf, runOf, uploadIdOf } from './run-headers.js';

/** How long a merge may take before it is answered with 202. This is far below any proxy's timeout. */
const MERGE_PATIENCE_MS = 5 * SECOND;
const JSON_LIMIT = 4 * MiB;
/** What a list may spend on each file, on average: its id and a long path. */
const JSON_PER_FILE = 400;
const OWNERS_ONLY: Feature[] = ['inlineTransfer', 'advanceOrders', 'earlyLinks'];

interface Parts extends Context {
  chunkProtocol: ChunkProtocol;
  blockReuse: BlockReuse;
  packs: Packs;
  orders: Orders;
  /** The longest list of files, in bytes of JSON. */
  listLimit: number;
}

const Empty = Type.Undefined();
const Made = Type.Union([wire.Transfer, wire.Receipt]);
const [UPLOADING, ENDING] = [forGuests('uploading'), forGuests('ending')];

function parseManifest(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    throw new Refusal('invalid_request', 'The body must begin with a line of JSON that lists the files.');
  }
}

async function streamRoutes(app: App, { identity, chunkProtocol, packs, orders }: Parts): Promise<void> {
  await acceptMultipartPayloads(app);
  const method = ['PUT', 'POST'];

  app.route({
    ...UPLOADING,
    method,
    url: '/chunks',
    async handler(request, reply) {
      const sender = await identity.returningSenderOf(request);
      const opening = openingOf(request);
      try {
        if (opening) await chunkProtocol.openAndPut(sender, opening, runOf(request));
        else await chunkProtocol.put(sender, uploadIdOf(request), runOf(request));
      } catch (error) {
        // A browser reads no answer until it has sent the whole body, so hang up. The client then asks checkChunk.
        if (opening || isRefusal(error, 'chunk_held')) hangUpAfter(reply);
        throw error;
      }
      return reply.code(204).send();
    },
  });

  const checkManifest = checkerFor<wire.PackManifest>(wire.PackManifest, 'The first line');
  const manifests = new JsonBodies();
  app.route({
    ...UPLOADING,
    method,
    url: '/files',
    schema: { response: { 200: wire.PackAnswer } },
    async handler(request, reply) {
      const sender = await identity.returningSenderOf(request);
      const body = new ByteReader(payloadOf(request).bytes);
      const manifest = checkManifest(parseManifest(await manifests.read(reply, body.line(), JSON_LIMIT)));
      checkInlineOrder(request, sender, manifest.transfer);
      const files = await packs.receive(sender, manifest.files, body);
      const fileIds = files.map(({ fileId }) => fileId);
      return { files, ...(await orders.placeInline(request, manifest.transfer, fileIds)) };
    },
  });

  app.route({
    ...UPLOADING,
    method,
    url: '/listParts',
    schema: { response: { 200: wire.ListPartAnswer } },
    handler: async (request) => ({ partId: await orders.keepListPart(request) }),
  });
}

async function jsonRoutes(
  app: App,
  { identity, chunkProtocol, blockReuse, packs, orders, files, listLimit }: Parts,
): Promise<void> {
  // Identify the sender first, so that the body of an unauthorised request is never read.
  app.addHook(
    'preValidation',
    async (request) => void (request.method !== 'OPTIONS' && (await identity.returningSenderOf(request))),
  );
  await acceptJsonPayloads(app);

  app.post(
    '/checkChunk',
    {
      ...UPLOADING,
      bodyLimit: 64 * 1024,
      schema: { body: wire.CheckChunkRequest, response: { 200: wire.CheckChunkAnswer } },
    },
    async (request) => {
      const sender = await identity.returningSenderOf(request);
      const [answer, earlierSize] = await Promise.all([
        chunkProtocol.check(sender, request.body),
        blockReuse.earlierSizeOf(sender, request.body),
      ]);
      return { ...answer, earlierSize };
    },
  );

  app.post(
    '/reuseBlocks',
    { ...UPLOADING, bodyLimit: 64 * 1024, schema: { body: wire.ReuseRequest, response: { 200: wire.ReuseAnswer } } },
    async (request) => ({ reused: await blockReuse.reuse(await identity.returningSenderOf(request), request.body) }),
  );

  app.post(
    '/mergeChunks',
    {
      ...UPLOADING,
      bodyLimit: JSON_LIMIT,
      schema: { body: wire.MergeRequest, response: { 200: wire.MergeAnswer, 202: Type.Object({}) } },
    },
    async (request, reply) => {
      const sender = await identity.returningSenderOf(request);
      const { owner } = sender;
      const { uploadId, awaitChunks, transfer } = request.body;
      checkInlineOrder(request, sender, transfer);
      const isReady = !awaitChunks || (await chunkProtocol.awaitChunks(owner, uploadId, MERGE_PATIENCE_MS));
      const merged = isReady && (await within(MERGE_PATIENCE_MS, chunkProtocol.merge(owner, request.body)));
      if (!merged) return reply.code(202).header('retry-after', 1).send({});
      return { ...merged, ...(await orders.placeInline(request, transfer, [merged.fileId])) };
    },
  );

  app.post(
    '/cancel',
    { ...ENDING, bodyLimit: 1024, schema: { body: wire.CancelRequest, response: { 204: Empty } } },
    async (request, reply) => {
      await chunkProtocol.cancel((await identity.returningSenderOf(request)).owner, request.body.uploadId);
      return reply.code(204).send();
    },
  );

  app.post(
    '/checkFiles',
    { ...UPLOADING, bodyLimit: JSON_LIMIT, schema: { body: wire.BatchRequest, response: { 200: wire.BatchAnswer } } },
    async (request) => ({ files: await packs.check(await identity.returningSenderOf(request), request.body.files) }),
  );

  app.post(
    '/discard',
    { ...ENDING, bodyLimit: listLimit, schema: { body: wire.DiscardRequest, response: { 204: Empty } } },
    async (request, reply) => {
      await files.remove((await identity.returningSenderOf(request)).owner, request.body.fileIds);
      return reply.code(204).send();
    },
  );

  app.post(
    '/transfers',
    { ...ENDING, bodyLimit: listLimit, schema: { body: wire.TransferRequest, response: { 201: Made } } },
    async (request, reply) => reply.code(201).send(await orders.place(request, request.body)),
  );

  app.post(
    '/transfersFromList',
    { ...ENDING, bodyLimit: JSON_LIMIT, schema: { body: wire.ListedOrder, response: { 201: Made } } },
    async (request, reply) => reply.code(201).send(await orders.placeListed(reply, request.body)),
  );
}

/** Whether making a transfer involves another system, for which withdrawing it would come too late. */
function areTransfersWatched({ hooks, settings, scanner, deliveries }: Context): boolean {
  return Boolean(hooks.beforeTransfer ?? hooks.onTransfer ?? settings.webhookUrl ?? scanner ?? deliveries);
}

export function apiRoutes(app: App, context: Context): void {
  const features = FEATURES.filter((feature) => feature !== 'multipart' || canReadMultipart(app)).filter(
    (feature) => feature !== 'advanceOrders' || !areTransfersWatched(context),
  );
  app.get(
    '/limits',
    { ...forGuests('single', { otherSites: 'told' }), schema: { response: { 200: wire.Limits } } },
    async (request, reply) => {
      const limits = await context.identity.limitsOf(request);
      const { maxFileSize, maxTransferSize, maxFiles, typeLists, keepDays, maxKeepDays } = limits;
      const isGuest = await context.identity.isGuest(request);
      const allowedTypes = [...(typeLists.at(-1) ?? [])];
      reply.header('cache-control', 'no-store');
      // Lets a page on another origin see which version of HTTP it speaks here.
      reply.header('timing-allow-origin', '*');
      return {
        maxFileSize,
        maxTransferSize,
        maxFiles,
        allowedTypes,
        keepDays,
        maxKeepDays,
        permanentLinks: limits.permanentLinks || undefined,
        delivers: context.deliveries ? true : undefined,
        mail: context.mail.available && !isGuest,
        requirePassword: (context.settings.requirePassword && !isGuest) || undefined,
        keyDigest: limits.keyDigest ?? undefined,
        features: features
          .filter((feature) => !OWNERS_ONLY.includes(feature) || !isGuest)
          .filter((feature) => feature !== 'encryption' || mayEncrypt(context.settings, limits)),
        chunkUnit: context.store.chunkUnit,
      };
    },
  );
  const listLimit = JSON_LIMIT + context.settings.maxFiles * JSON_PER_FILE;
  const parts = {
    ...context,
    listLimit,
    chunkProtocol: new ChunkProtocol(context),
    blockReuse: new BlockReuse(context),
    packs: new Packs(context),
    orders: new Orders(context, listLimit),
  };
  app.register((scope: App) => streamRoutes(scope, parts));
  app.register((scope: App) => jsonRoutes(scope, parts));
  app.register(async (scope: App) => orderRoutes(scope, context));
  app.register((scope: App) => earlyLinkRoutes(scope, context));
}
