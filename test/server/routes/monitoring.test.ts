import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import swagger from '@fastify/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import Fastify from 'fastify';
import { register } from 'prom-client';
import { describe, expect, test } from 'vitest';
import { loggingOptions } from '../../../server/http/logging.js';
import { softdrop } from '../../../server/index.js';
import { Api, call, md5At, need, plus } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { postSoft } from '../../support/forms.js';
import { listen, scratchFolder, startServer, startService, storedPaths } from '../../support/service.js';
import { ADMIN_TOKEN, BEHIND_PROXY, bearing, JWT_SECRET, tokenFor } from '../../support/users.js';

const METRICS_TOKEN = 'the-metrics-token-of-the-tests';
const scrape = (url, token = METRICS_TOKEN) =>
  call(`${url}/metrics`, { headers: { authorization: `Bearer ${token}` } });

test('it is ready with uploads off, and alive but not ready without its store', async () => {
  const { url, dataDir } = await startService({ uploads: false });
  need(200, await call(`${url}/readyz`));
  rmSync(join(dataDir, 'files'), { recursive: true });
  expect((await call(`${url}/readyz`)).json).toMatchObject({ status: 503, code: 'unavailable' });
  need(200, await call(`${url}/healthz`));
});

describe('metrics', () => {
  test('are absent without their token, and closed to any other', async () => {
    need(404, await scrape((await startService()).url));
    const { url } = await startService({ metricsToken: METRICS_TOKEN, adminToken: ADMIN_TOKEN });
    need(401, await call(`${url}/metrics`));
    need(401, await scrape(url, ADMIN_TOKEN));
    need(401, await bearing(url, METRICS_TOKEN).request('GET', 'admin/overview'));
  });

  test('count requests by route, bytes, refusals and what is stored', async () => {
    const { url } = await startService({ metricsToken: METRICS_TOKEN });
    const transfer = await new Api(url).send(randomData(2 * MiB));
    await call(transfer.url);
    await call(`${url}/d/unknown`);
    const { text, headers } = await scrape(url);
    const value = (name) =>
      Number(
        text
          .split('\n')
          .find((line) => line.startsWith(`${name} `))
          ?.split(' ')[1],
      );
    expect(headers.get('content-type')).toContain('text/plain; version=0.0.4');
    expect(value('softdrop_request_duration_seconds_count{method="GET",route="/d/:token",status="200"}')).toBe(1);
    expect(value('softdrop_refusals_total{code="transfer_not_found"}')).toBe(1);
    expect([value('softdrop_transfers'), value('softdrop_used_bytes')]).toEqual([1, 2 * MiB]);
    for (const way of ['received', 'sent']) expect(value(`softdrop_${way}_bytes_total`) / MiB).toBeCloseTo(2, 1);
    expect(value('process_resident_memory_bytes')).toBeGreaterThan(0);
    expect(text).not.toContain(transfer.url.split('/').at(-1));
    expect(register.getMetricsAsArray()).toEqual([]);
  });
});

describe('the log', () => {
  test('is JSON after the first line, and holds no secret even at its most talkative', async () => {
    const server = await startServer({ LOG_LEVEL: 'trace', JWT_SECRET, ADMIN_TOKEN });
    const { url } = server;
    const token = await tokenFor('ada');
    const api = bearing(url, token);
    const transfer = await api.send(randomData(1000), { options: { password: 'hunter22' } });
    const basic = btoa(':hunter22');
    const ticket = (await fetch(plus(transfer.url, 'download=y'), { headers: { authorization: `Basic ${basic}` } }))
      .url;
    await call(transfer.url, { method: 'POST', body: 'password=hunter22x' });
    await call(`${url}/put/a.txt?_soft_token=${token}`, { method: 'PUT', body: 'x' });
    const tus = `${url}/tus/0123456789abcdef0123456789abcdef`;
    for (const address of [tus, transfer.pageUrl, `${transfer.url}/more`, `${transfer.url}%zz`, `${url}/x/${token}`]) {
      await call(address);
    }
    await bearing(url, ADMIN_TOKEN).request('GET', `admin/transfers?q=${encodeURIComponent(transfer.url)}`);
    storedPaths(server.dataDir).forEach((path) => rmSync(path));
    need(500, await call(plus(ticket, 'simple=y')));
    await call(transfer.deleteUrl, { method: 'DELETE' });
    await server.stop('SIGTERM');

    const [first, ...rest] = server.output.trim().split('\n');
    const lines = rest.map((line) => JSON.parse(line));
    expect(first).toBe(`Softdrop is listening on ${url}`);
    expect(lines).toContainEqual(expect.objectContaining({ level: 'info', route: '/d/:token', status: 303 }));
    expect(lines).toContainEqual(expect.objectContaining({ level: 'error', code: 'file_damaged' }));
    const ends = [transfer.url, transfer.deleteUrl, ticket, tus].map((link) => link.split('/').at(-1));
    for (const secret of [...ends, token, basic, 'hunter22', ADMIN_TOKEN, JWT_SECRET])
      expect(server.output).not.toContain(secret);
  });

  test('tells of a new transfer and of its deletion, whatever their routes answer', async () => {
    const server = await startServer();
    const { id, deleteUrl } = need(200, await postSoft(server, [['f', 'x', 'a.txt']]));
    need(200, await call(deleteUrl, { method: 'POST' }));
    await server.stop('SIGTERM');
    expect(server.output).toContain(`"transferId":"${id}"`);
    expect(server.output).toContain('POST /delete/:token 200');
  });

  test("is readable on a terminal, and hides what an error or one of Fastify's messages quotes", async () => {
    const terminal = Object.assign(new PassThrough(), { isTTY: true, hasColors: () => false });
    const { log } = Fastify(await loggingOptions({ logLevel: 'info' }, terminal));
    const cause = new Error('smtps://me:hunter22@mail.example.org refused');
    const err = Object.assign(new Error('No /t/SECRETsecretSECRETsecret here', { cause }), { detail: 'token=SECRET' });
    log.warn({ err }, 'Reply was already sent in the "/tus/SECRETsecretSECRETsecret?_soft_token=SECRET" route');
    const text = String(terminal.read());
    expect(text).toMatch(/^\[\d\d:\d\d:\d\d\] WARN: Reply was already sent in the "\/tus\/\[hidden\]/);
    expect(text).toContain('mail.example.org refused');
    expect(text).not.toMatch(/SECRET|hunter22/);
  });

  test("of a host application gets each request's route, and not its link", async () => {
    let logged = '';
    const app = Fastify({ logger: { stream: { write: (line) => (logged += line) } } });
    await app.register(softdrop, { prefix: '/files', dataDir: scratchFolder() });
    const { url } = await new Api(`${await listen(app)}/files`).send('x');
    await call(url);
    expect(logged).toContain('"url":"/files/d/:token"');
    expect(logged).not.toContain(url.split('/').at(-1));
  });
});

test('SIGTERM lets a request finish, cuts one that stalls, exits with 0, and loses nothing', async () => {
  const server = await startServer();
  const [api, data] = [new Api(server.url), randomData(4 * MiB)];
  const upload = await api.open(data);
  const finishing = await upload.putPartly(0, upload.chunks(0), 1000);
  const stalled = await upload.putPartly(1, upload.chunks(1, 2), MiB + 1000);
  need(204, await upload.put(3));
  const ended = server.stop('SIGTERM');
  await eventually('the stop', () => server.output.includes('Stopping'));
  expect(await finishing.finish()).toBe(204);
  expect([await ended, await stalled.status]).toEqual([[0, null], 'cut']);
  expect(server.output).toContain('"Stopped"');
  expect(server.output).not.toContain('"level":"error"');

  await server.start();
  expect((await api.open(data)).held).toEqual([0, 1, 3]);
  expect(await md5At((await api.send(data)).url)).toBe(md5(data));
});

test("the OpenAPI document is valid, covers each API route, and keeps clear of a host's own", async () => {
  const app = Fastify();
  const routes = [];
  app.addHook('onRoute', ({ method, url }) => void routes.push(...[method].flat().map((one) => [one, url])));
  await app.register(swagger, { openapi: {} });
  app.get('/own', () => 'own');
  for (const prefix of ['/a', '/b']) {
    const tokens = { adminToken: ADMIN_TOKEN, metricsToken: METRICS_TOKEN };
    await app.register(softdrop, { prefix, dataDir: scratchFolder(), ...tokens, ...BEHIND_PROXY });
  }
  const origin = await listen(app);
  const document = need(200, await call(`${origin}/b/api/v1/openapi.json`));

  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(Object.keys(app.swagger().paths)).toEqual(['/own']);
  expect(document.servers).toEqual([{ url: `${origin}/b` }]);
  const described = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} /b${path.replace(/{(\w+)}/, ':$1')}`),
  );
  const served = routes.filter(
    ([method, url]) => /^(GET|POST|PUT|PATCH|DELETE)$/.test(method) && /^\/b\/api\/[^*]*$/.test(url),
  );
  expect(described.filter((route) => route.includes('/api/')).sort()).toEqual(
    served.map((route) => route.join(' ')).sort(),
  );

  const { parameters, responses } = document.paths['/api/v1/chunks'].put;
  expect(parameters.map(({ name }) => name)).toEqual([
    'Softdrop-Upload',
    'Softdrop-File',
    'Softdrop-Inflated-Length',
    'Softdrop-Chunk',
    'Softdrop-Offset',
    'Softdrop-If-Missing',
  ]);
  expect(responses[507].content['application/problem+json'].schema).toEqual({ $ref: '#/components/schemas/Problem' });
  expect(responses[429].headers).toHaveProperty('Retry-After');
  expect(document.paths['/api/v1/checkChunk'].post.requestBody.content['application/json'].schema.required).toContain(
    'fileMd5',
  );
});

test('the OpenAPI document names the refusals that its routes give', async () => {
  const { url } = await startService({ maxFileSize: 10, encryption: false, adminToken: ADMIN_TOKEN });
  const api = new Api(url);
  const { paths } = need(200, await api.request('GET', 'openapi.json'));
  const transfer = await api.send('x');
  const file = { fileMd5: md5(''), size: 11, name: 'a.bin', chunkSize: 2 ** 20 };
  const opening = { ...api.headers, 'softdrop-file': String(new URLSearchParams(file)), 'softdrop-chunk': '0' };
  const { uploadId } = need(200, await api.post('checkChunk', { ...file, size: 0 }));
  const encrypted = { files: [{ fileId: 'a', path: 'manifest.age' }], options: { encrypted: true } };
  const answers = [
    ['put /api/v1/chunks', await call(`${url}/api/v1/chunks`, { method: 'PUT', headers: opening, body: 'x' })],
    ['post /api/v1/mergeChunks', await api.post('mergeChunks', { uploadId, md5: md5('x') })],
    ['post /api/v1/transfers', await api.post('transfers', encrypted)],
    ['post /api/v1/cancel', await api.post('cancel', {})],
    ['get /api/v1/requests', await api.request('GET', 'requests?after=x')],
    ['get /d/{token}', await call(`${transfer.url}?file=first`)],
    ['get /d/{token}', await call(`${transfer.url}?file=9`)],
  ];
  for (const [route, { status, text }] of answers) {
    const [method, path] = route.split(' ');
    expect
      .soft(paths[path][method].responses[status]?.description ?? '', route)
      .toContain(`\`${JSON.parse(text).code}\``);
  }
});
