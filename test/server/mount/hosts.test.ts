// The same service in real Express, Hono and Fastify.
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { getConnInfo } from '@hono/node-server/conninfo';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { describe, expect, test } from 'vitest';
import { createSoftdrop } from '../../../server/index.js';
import { Api, bytesAt, call, md5At, need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { AS_BROWSER } from '../../support/links.js';
import { openDrop, serveListener, watchLog } from '../../support/mount.js';
import { listen, rowCounts, scratchFolder, storedPaths } from '../../support/service.js';
import { WAYS } from '../../support/ways.js';
import { unzipAt } from '../../support/zip.js';

const ADA = { cookie: 'user=ada' };
const userIn = (cookie) => /user=(\w+)/.exec(cookie ?? '')?.[1];
const authorize = (request) => request.raw.user && { owner: request.raw.user };

function expressWith(...middleware) {
  return express().use(...middleware, (request, _response, next) => {
    request.user = userIn(request.headers.cookie);
    next();
  });
}

const theHost = (_request, response) => response.end('the host');

/** Each has a login, and answers "the host" at `/other`. */
const HOSTS = {
  'Express, behind its parsers': (drop) =>
    serveListener(expressWith(express.json(), express.urlencoded({ extended: true })).use(drop.handle, theHost)),
  'Express, which takes the prefix off': (drop) => serveListener(expressWith().use('/files', drop.handle).use(theHost)),
  Hono(drop) {
    const app = new Hono().get('/other', (c) => c.text('the host'));
    app.all('/files/*', (c) =>
      drop.fetch(c.req.raw, { address: getConnInfo(c).remote.address, user: userIn(c.req.header('cookie')) }),
    );
    return serveListener(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  },
  async Fastify(drop) {
    const app = Fastify({ forceCloseConnections: true }).get('/other', async () => 'the host');
    app.addHook('onRequest', async ({ raw }) => void (raw.user = userIn(raw.headers.cookie)));
    await app.register(drop.plugin);
    return listen(app);
  },
};

async function start(host, options) {
  const dataDir = scratchFolder();
  const drop = await openDrop({ dataDir, authorize, ...options });
  const origin = await host(drop);
  const url = `${origin}/files`;
  return { drop, dataDir, origin, url, api: new Api(url, ADA) };
}

describe.each(Object.entries(HOSTS))('in %s', (_name, host) => {
  test("every way in works behind the login, beside the host's routes", async () => {
    const { drop, origin, url, api } = await start(host);
    expect((await call(`${origin}/other`)).text).toBe('the host');
    expect((await call(`${url}/softdrop.js`)).text).toContain('soft-drop');
    for (const [name, way] of Object.entries(WAYS)) {
      const bytes = randomData(2500, name);
      await expect(way(new Api(url), 'a.bin', bytes, []), name).rejects.toMatchObject({ status: 401 });
      const link = await way(api, 'a.bin', bytes, [['note', 'a b']]);
      expect(link, name).toMatch(`${url}/d/`);
      expect(await md5At(link), name).toBe(md5(bytes));
      const [claim] = await drop.claim(link, { owner: 'ada' });
      expect(claim.fields, name).toContainEqual(['note', 'a b']);
      expect(md5(await bytesAt(origin + claim.files[0].url)), name).toBe(md5(bytes));
    }
  });

  test('downloads have their ranges, validators, names and password form', async () => {
    const { api } = await start(host);
    const data = randomData(3 * MiB + 1);
    const [{ url }] = (await api.send(data, { name: 'größe.bin' })).files;
    const head = await call(url, { method: 'HEAD' });
    expect(head.headers.get('content-length')).toBe(String(data.length));
    expect(head.headers.get('content-disposition')).toContain('gr%C3%B6%C3%9Fe.bin');
    expect(md5(await bytesAt(url))).toBe(md5(data));
    expect((await call(url, { headers: { range: 'bytes=5-9' } })).bytes).toEqual(data.subarray(5, 10));
    need(304, await call(url, { headers: { 'if-none-match': head.headers.get('etag') } }));

    const locked = await api.send('secret', { options: { password: 'pä ss&', maxDownloads: 1 } });
    const form = { method: 'POST', headers: AS_BROWSER, body: new URLSearchParams({ password: 'pä ss&' }) };
    expect((await unzipAt(locked.url, form)).files).toEqual({ 'data.bin': md5('secret') });
    await eventually('the last download to count', async () => (await call(locked.url)).status === 410);
  });

  test('a cut upload keeps what has arrived, and a cut PUT keeps nothing', async () => {
    const { api, url, dataDir } = await start(host);
    const data = randomData(3 * MiB);
    const upload = await api.open(data);
    const partly = await upload.putPartly(0, data, 1.5 * MiB);
    await eventually('the first chunk', async () => (await api.open(data)).held.length === 1);
    partly.cut();
    await upload.putAll([1, 2]);
    need(200, await upload.merge());

    const before = storedPaths(dataDir).length;
    const put = httpRequest(`${url}/put/cut.bin`, { method: 'PUT', headers: ADA }).on('error', () => undefined);
    put.write(data);
    await eventually('the file to begin', () => storedPaths(dataDir).length > before);
    put.destroy();
    await eventually('the file to go', () => storedPaths(dataDir).length === before);
    expect(rowCounts(dataDir).transfers).toBeUndefined();
  });

  test('a refusal reaches a client that is still sending', async () => {
    const { url } = await start(host, { maxFileSize: '1MiB' });
    const put = httpRequest(`${url}/put/big.bin`, { method: 'PUT', headers: { ...ADA, 'content-length': 8 * MiB } });
    put.on('error', () => undefined).write(randomData(1000));
    const [response] = await once(put, 'response');
    expect(JSON.parse(Buffer.concat(await response.toArray())).code).toBe('file_too_large');
    put.destroy();
  });
});

describe("an upload that the host's parser has read", () => {
  const json = '{ "spaces":   1.0 }';
  const inExpress = (parser) => (drop) => serveListener(expressWith(parser).use(drop.handle));
  const inHono = (drop) => {
    const app = new Hono().use(async (c, next) => (await c.req.text(), next()));
    app.all('*', (c) => drop.fetch(c.req.raw, { user: 'ada' }));
    return serveListener(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  };

  test.each([
    ['express.json', inExpress(express.json()), 'application/json'],
    ['express.urlencoded', inExpress(express.urlencoded()), 'application/x-www-form-urlencoded'],
    ['express.text', inExpress(express.text()), 'text/plain'],
    ['express.raw', inExpress(express.raw({ type: '*/*' })), 'multipart/form-data'],
    ['a middleware of Hono', inHono, 'application/json'],
  ])('by %s makes no link, and the log says why', async (_name, host, type) => {
    const log = watchLog();
    const { url, dataDir } = await start(host);
    need(
      500,
      await call(`${url}/put/a.json`, { method: 'PUT', headers: { ...ADA, 'content-type': type }, body: json }),
    );
    expect(log.join('')).toContain(`reads the request's body (${type}) before Softdrop does. Mount Softdrop before it`);
    expect(rowCounts(dataDir).transfers).toBeUndefined();
  });

  test('is no obstacle where it is empty', async () => {
    const { url } = await start(inExpress(express.text()));
    const put = await call(`${url}/put/empty.txt`, { method: 'PUT', headers: ADA, body: '' });
    expect(await md5At(put.text.trim())).toBe(md5(''));
  });
});

describe('mounting', () => {
  test("a request for none of its routes reaches the host as it came, and without `next` gets Softdrop's 404", async () => {
    const drop = await openDrop({ prefix: 'files/' });
    const app = express().use('/files', drop.handle);
    app.post('/files/:name', express.text(), (request, response) => response.send(request.url + request.body));
    const origin = await serveListener(app);
    expect((await call(`${origin}/files/mine?a`, { method: 'POST', body: ' and its body' })).text).toBe(
      '/files/mine?a and its body',
    );
    const alone = await serveListener(drop.handle);
    expect(need(404, await call(`${alone}/api/v1/limits`)).code).toBe('not_found');
    need(200, await call(`${alone}/files/api/v1/limits`));
  });

  test('a mount path that the prefix leaves out is an error, unless a public URL names it', async () => {
    const limitsWith = async (options) => {
      const app = express().use('/files', (await openDrop({ prefix: undefined, ...options })).handle);
      app.use((error, _request, response, next) =>
        response.headersSent ? next(error) : response.status(500).send(error.message),
      );
      return call(`${await serveListener(app)}/files/api/v1/limits`);
    };
    expect((await limitsWith()).text).toContain('Give createSoftdrop the whole path as "prefix"');
    need(200, await limitsWith({ publicUrl: 'https://example.org/files' }));
  });

  test.each([
    ['/files', '/files', '/files'],
    [undefined, '/files', '/files'],
    ['/files', '/app', '/app/files'],
  ])('with the prefix %s, the plugin registered at %s serves %s', async (prefix, registered, path) => {
    const drop = await openDrop({ prefix });
    const app = Fastify({ forceCloseConnections: true });
    await app.register(drop.plugin, { prefix: registered });
    const { url } = await new Api((await listen(app)) + path).send('text');
    expect((await drop.claim(url))[0].url).toBe(new URL(url).pathname);
  });

  test('a bad option is named, and leaves the data folder free', async () => {
    const dataDir = scratchFolder();
    await expect(createSoftdrop({ dataDir, prefx: '/files' })).rejects.toThrow('Did you mean "prefix"?');
    await expect(createSoftdrop({ dataDir, prefix: 'https://example.org/files' })).rejects.toThrow('"publicUrl"');
    await openDrop({ dataDir });
  });

  test('closing lets a running upload finish, refuses new requests, and frees the data folder', async () => {
    const { drop, url, dataDir } = await start(HOSTS['Express, which takes the prefix off']);
    const put = httpRequest(`${url}/put/late.txt`, { method: 'PUT', headers: ADA });
    put.write(randomData(MiB));
    await eventually('the file to begin', () => storedPaths(dataDir).length > 0);
    const closed = drop.close();
    await eventually('refusals', async () => (await call(`${url}/api/v1/limits`)).status === 503);
    const [response] = await once(put.end(), 'response');
    const link = String(Buffer.concat(await response.toArray())).trim();
    await closed;
    expect(await (await openDrop({ dataDir })).claim(link, { owner: 'ada' })).toHaveLength(1);
  });
});

test('without pages, the sending site is gone and nothing leads to it', async () => {
  const { api, url } = await start(HOSTS['Express, behind its parsers'], { pages: false });
  for (const path of ['', '/', '/my-files', '/send']) expect((await call(url + path)).text).toBe('the host');
  const [sent, kept] = [await api.send('text'), await api.send('text', { options: { private: true } })];
  const pages = [
    await call(sent.pageUrl, { headers: AS_BROWSER }),
    await call(kept.pageUrl, { headers: AS_BROWSER }),
    await call(sent.deleteUrl, { method: 'POST', headers: AS_BROWSER }),
  ];
  expect(pages.map(({ status }) => status)).toEqual([200, 403, 200]);
  for (const { text } of pages) expect(text).not.toMatch(/href="[./]*(my-files)?"/);
});
