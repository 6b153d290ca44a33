// The servers that Softdrop is measured against, in a process of their own: @tus/server, a bare PUT, and @fastify/static.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import fastifyStatic from '@fastify/static';
import { FileStore } from '@tus/file-store';
import { Server } from '@tus/server';
import Fastify from 'fastify';

const [directory] = process.argv.slice(2);
const tus = new Server({ path: '/tus', relativeLocation: true, datastore: new FileStore({ directory }) });

async function put(request, response) {
  if (request.method === 'PUT') await pipeline(request, createWriteStream(join(directory, randomUUID())));
  const cors = {
    'access-control-allow-origin': '*',
    'access-control-allow-methods': 'PUT',
    'access-control-allow-headers': '*',
  };
  response.writeHead(204, cors).end();
}

const uploads = createServer({ requestTimeout: 0 }, (request, response) =>
  request.url.startsWith('/tus') ? tus.handle(request, response) : put(request, response),
);
await once(uploads.listen(0, '127.0.0.1'), 'listening');
const staticUrl = await Fastify().register(fastifyStatic, { root: directory }).listen({ host: '127.0.0.1', port: 0 });

process.send({ port: uploads.address().port, staticUrl });
process.on('disconnect', () => process.exit());
