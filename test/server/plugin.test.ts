import { text } from 'node:stream/consumers';
import fastifyCors from '@fastify/cors';
import fastifyMultipart from '@fastify/multipart';
import fastifyStatic from '@fastify/static';
import Fastify from 'fastify';
import { describe, expect, test } from 'vitest';
import { softdrop } from '../../server/index.js';
import { Api, call, md5At, need } from '../support/api.js';
import { md5, MiB, randomData } from '../support/data.js';
import { listen, rowCounts, scratchFolder, startService, storedPaths } from '../support/service.js';

describe('inside a host application', () => {
  async function host(...mounts) {
    const app = Fastify({ forceCloseConnections: true });
    await app.register(fastifyCors, { origin: 'https://host.example.org' });
    await app.register(fastifyMultipart);
    await app.register(fastifyStatic, { root: scratchFolder(), prefix: '/public/' });
    app.setErrorHandler((_error, _request, reply) => reply.code(500).send('host error'));
    app.setNotFoundHandler((_request, reply) => reply.code(404).send('host 404'));
    app.addContentTypeParser('application/octet-stream', { parseAs: 'string' }, (_request, body, done) =>
      done(null, `host ${body}`),
    );
    for (const options of mounts) await app.register(softdrop, { dataDir: scratchFolder(), ...options });
    app.post('/echo', async (request) => request.body);
    app.post(
      '/coerced',
      { schema: { body: { type: 'object', properties: { n: { type: 'integer' } } } } },
      async ({ body }) => body,
    );
    app.get('/fails', () => Promise.reject(new Error('x')));
    return listen(app);
  }

  test('it mounts twice, each with its own limits, data and links', async () => {
    const origin = await host({ prefix: '/small', maxFileSize: 5 }, { prefix: '/a/large/' });
    const small = new Api(`${origin}/small`);
    const large = new Api(`${origin}/a/large`, small.headers);
    need(413, await small.check(Buffer.from('123456')));
    const { url, pageUrl } = await large.send('123456');
    expect(url.startsWith(`${origin}/a/large/d/`)).toBe(true);
    expect(await md5At(url)).toBe(md5('123456'));
    need(404, await call(url.replace('/a/large', '/small')));

    for (const page of [`${origin}/small`, `${origin}/small/`, `${origin}/a/large/`, pageUrl]) {
      const assets = [...(await call(page)).text.matchAll(/(?:href|src)="([^"]+\.(?:css|js))"/g)];
      expect(assets.length).toBeGreaterThan(0);
      for (const [, path] of assets) need(200, await call(new URL(path, page)));
    }
  });

  test.each([{ prefix: '/files' }, {}])(
    "with %j it leaves the host's parsers, validation and handlers alone",
    async (options) => {
      const origin = await host(options);
      const post = (path, type, body) =>
        call(`${origin}/${path}`, { method: 'POST', headers: { 'content-type': type }, body });
      expect((await post('echo', 'application/octet-stream', 'bytes')).text).toBe('host bytes');
      expect((await post('coerced', 'application/json', '{"n":"1"}')).json).toEqual({ n: 1 });
      expect((await call(`${origin}/fails`)).text).toBe('host error');
      expect((await call(`${origin}/nothing`)).text).toBe('host 404');
      expect(await md5At((await new Api(origin + (options.prefix ?? '')).send('x')).url)).toBe(md5('x'));
    },
  );

  test('a mistyped option stops the start', async () => {
    await expect(startService({ authorise: () => false })).rejects.toThrow('Did you mean "authorize"?');
    await expect(startService({ beforeTransfer: { scan: true } })).rejects.toThrow('must be a function');
  });

  test("authorize sees the user that the host's preValidation hook has found, on every route", async () => {
    const app = Fastify({ forceCloseConnections: true });
    app.addHook('preValidation', async (request) => void (request.user = 'ada'));
    await app.register(softdrop, { dataDir: scratchFolder(), authorize: ({ user }) => user && { owner: user } });
    const api = new Api(await listen(app), {});
    need(200, await api.request('PATCH', `transfers/${(await api.send('x')).id}`, { label: 'y' }));
  });
});

describe('hooks', () => {
  test('authorize names the owner, narrows the limits, or refuses', async () => {
    const grants = {
      ada: { owner: 'ada', maxFileSize: '1KB', maxKeepDays: 2 },
      greedy: { owner: 'greedy', maxFileSize: '1TB' },
      eve: { refuse: 'Your plan has ended.' },
    };
    const { url } = await startService({
      maxFileSize: '1MB',
      authorize: async ({ headers }) => grants[headers['x-user']],
    });
    const as = (user) => new Api(url, { 'x-user': user });
    expect(need(200, await as('ada').request('GET', 'limits'))).toMatchObject({
      maxFileSize: 1000,
      keepDays: 2,
      maxKeepDays: 2,
    });
    expect(need(200, await as('greedy').request('GET', 'limits')).maxFileSize).toBe(1_000_000);
    need(413, await as('ada').check(Buffer.alloc(1001)));
    need(401, await as('nobody').check(Buffer.alloc(1)));
    expect(need(403, await as('eve').check(Buffer.alloc(1))).detail).toBe('Your plan has ended.');
    const files = [{ fileId: await as('ada').store('x'), path: 'a' }];
    need(404, await as('greedy').post('transfers', { files }));
    need(201, await as('ada').post('transfers', { files }));
  });

  test('onProgress follows a file, and its failure harms nothing', async () => {
    const events = [];
    const onProgress = (event) => {
      events.push(event);
      throw new Error('broken');
    };
    const { url, logged } = await startService({ authorize: () => ({ owner: 'ada' }), onProgress });
    await new Api(url).send(randomData(2 * MiB + 1), { name: 'a.bin' });
    expect(events).toEqual(
      [MiB, 2 * MiB, 2 * MiB + 1].map((received) => ({ owner: 'ada', name: 'a.bin', received, size: 2 * MiB + 1 })),
    );
    expect(logged.map(({ msg }) => msg)).toEqual(Array(3).fill('The onProgress hook failed'));
  });

  test('beforeTransfer reads files and fields, and its veto leaves nothing', async () => {
    async function beforeTransfer({ files, fields }) {
      if ((await text(files[0].read())).includes('virus'))
        return { refuse: `${files[0].path} from ${fields[0][1]} is infected.` };
    }
    const { url, dataDir } = await startService({ beforeTransfer });
    const api = new Api(url);
    const refused = await api.order([['a.txt', 'a virus']], { fields: [['name', 'Ada']] });
    expect(need(403, refused)).toMatchObject({ code: 'transfer_refused', detail: 'a.txt from Ada is infected.' });
    expect([storedPaths(dataDir), rowCounts(dataDir)]).toEqual([[], {}]);
    expect(await md5At((await api.send('clean')).url)).toBe(md5('clean'));
  });

  test.each([[true], [['Eicar']], [new Error('infected')], ['']])(
    'a veto whose reason is %j still refuses',
    async (refuse) => {
      const { url } = await startService({ beforeTransfer: () => ({ refuse }) });
      expect(need(403, await new Api(url).order([['a', 'x']])).code).toBe('transfer_refused');
    },
  );

  // The errors of HTTP clients carry the status that the scanner gave them.
  test.each([{}, { statusCode: 401 }, { statusCode: 404 }])(
    'a beforeTransfer that fails with %j makes no link, shows no internals, and keeps the files',
    async (more) => {
      let scannerIsDown = true;
      const { url } = await startService({
        beforeTransfer: () =>
          scannerIsDown ? Promise.reject(Object.assign(new Error('/run/scanner.sock'), more)) : undefined,
      });
      const api = new Api(url);
      const order = { files: [{ fileId: await api.store('x'), path: 'a' }] };
      expect(JSON.stringify(need(500, await api.post('transfers', order)))).not.toContain('scanner');
      scannerIsDown = false;
      need(201, await api.post('transfers', order));
    },
  );

  test('onTransfer is told once, however often the request is repeated', async () => {
    const events = [];
    const api = new Api((await startService({ onTransfer: (event) => void events.push(event) })).url);
    const order = {
      files: [{ fileId: await api.store('x'), path: 'a' }],
      fields: [
        ['a', 'b'],
        ['_soft_simple', 'y'],
      ],
    };
    const transfer = need(201, await api.post('transfers', order, { 'idempotency-key': 'k' }));
    await api.post('transfers', order, { 'idempotency-key': 'k' });
    expect(events).toEqual([{ owner: undefined, transfer, fields: [['a', 'b']] }]);
  });
});
