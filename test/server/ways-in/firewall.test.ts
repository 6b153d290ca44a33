// The POSTs that stand in for PUT, PATCH and DELETE.
import { request } from 'node:http';
import fastifyMultipart from '@fastify/multipart';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { softdrop } from '../../../server/index.js';
import { announced, Api, call, md5At, need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { startFirewall } from '../../support/gateway.js';
import { listen, scratchFolder, startService } from '../../support/service.js';
import { ADMIN_TOKEN, bearing } from '../../support/users.js';

const PART_HEAD = '--b0undary\r\nContent-Disposition: form-data; name="file"; filename="blob"\r\n\r\n';
const FORM_TYPE = { 'content-type': 'multipart/form-data; boundary=b0undary' };

function formOf(...parts) {
  const form = new FormData();
  for (const part of parts) form.append('file', new Blob([part]));
  return form;
}

function postChunks(upload, first, body, more = {}) {
  const headers = upload.headers(first);
  delete headers['content-type'];
  return call(`${upload.api.url}/api/v1/chunks`, { method: 'POST', headers: { ...headers, ...more }, body });
}

/** Sends a file in chunks and a small one in a pack, all by POST, and gives their transfer. */
async function sendByPost(api) {
  const [large, small] = [randomData(3 * MiB + 5), Buffer.from('--\r\n--small')];
  const upload = await api.open(large);
  need(204, await postChunks(upload, 0, formOf(large)));
  const pack = Buffer.concat([Buffer.from(`${JSON.stringify({ files: [announced(['b.txt', small])] })}\n`), small]);
  const packed = await call(`${api.url}/api/v1/files`, { method: 'POST', headers: api.headers, body: formOf(pack) });
  const files = [
    { path: 'a.bin', fileId: need(200, await upload.merge()).fileId },
    { path: 'b.txt', fileId: need(200, packed).files[0].fileId },
  ];
  const transfer = need(201, await api.post('transfers', { files }));
  expect(md5((await call(`${transfer.url}?file=0`)).bytes)).toBe(md5(large));
  expect((await call(`${transfer.url}?file=1`)).bytes).toEqual(small);
  return transfer;
}

test('behind ModSecurity, which blocks the other methods, POST sends, changes and deletes', async () => {
  const firewall = await startFirewall((await startService({ adminToken: ADMIN_TOKEN })).port);
  onTestFinished(firewall.close);
  const url = firewall.url.replace('127.0.0.1', 'localhost');
  const [api, admin] = [new Api(url), bearing(url, ADMIN_TOKEN)];
  const [{ id }, other] = [await sendByPost(api), await sendByPost(api)];
  const unfinished = await api.open(randomData(MiB));

  need(403, await unfinished.put(0));
  need(403, await api.request('PATCH', `transfers/${id}`, { label: 'Holiday' }));
  need(403, await api.request('DELETE', `transfers/${id}`));

  expect(need(200, await api.post(`transfers/${id}/change`, { label: 'Holiday' })).label).toBe('Holiday');
  need(404, await new Api(url).post(`transfers/${id}/delete`, {}));
  need(204, await api.post(`transfers/${id}/delete`, {}));
  need(401, await api.post(`admin/transfers/${other.id}/delete`, {}));
  need(204, await admin.post(`admin/transfers/${other.id}/delete`, {}));
  const { uploads } = need(200, await admin.request('GET', 'admin/uploads'));
  need(204, await admin.post(`admin/uploads/${uploads[0].id}/delete`, {}));
  expect(need(200, await api.request('GET', 'transfers')).transfers).toEqual([]);
  need(404, await unfinished.merge());
});

test("no request that skips the preflight changes or deletes with a visitor's cookie", async () => {
  const authorize = ({ headers }) => headers.cookie && { owner: headers.cookie };
  const { url } = await startService({ authorize, allowedOrigins: ['*'] });
  const api = new Api(url, { cookie: 'ada' });
  const data = randomData(100);
  const transfer = await api.send(data);
  const types = ['text/plain', 'text/plain; application/json', 'application/x-www-form-urlencoded', undefined];
  for (const action of ['change', 'delete']) {
    for (const init of [{}, { body: formOf('{}') }, ...types.map((type) => ({ body: new Blob(['{}'], { type }) }))]) {
      const headers = { cookie: 'ada', origin: 'https://elsewhere.example' };
      const answer = await call(`${url}/api/v1/transfers/${transfer.id}/${action}`, {
        method: 'POST',
        headers,
        ...init,
      });
      expect([400, 415]).toContain(answer.status);
    }
  }
  expect(await md5At(transfer.url)).toBe(md5(data));
});

test('a multipart body that is not one whole part is refused with the reason', async () => {
  const { url, logged } = await startService();
  const data = randomData(1000);
  const upload = await new Api(url).open(data);
  const encoded = PART_HEAD.replace('\r\n\r\n', '\r\nContent-Transfer-Encoding: base64\r\n\r\n');
  for (const [body, headers, code] of [
    [data, { 'content-type': 'application/octet-stream' }, 'unsupported_body'],
    ['', FORM_TYPE, 'invalid_request'],
    ['--b0undary--\r\n', FORM_TYPE, 'invalid_request'],
    ['x', { 'content-type': 'multipart/form-data; charset=utf-8' }, 'invalid_request'],
    [`${PART_HEAD}no end`, FORM_TYPE, 'invalid_request'],
    [`${encoded}AAAA\r\n--b0undary--\r\n`, FORM_TYPE, 'unsupported_body'],
    [formOf(data.subarray(1)), {}, 'incomplete_body'],
    [formOf(Buffer.concat([data, data])), {}, 'invalid_chunk'],
    [formOf(data, data), {}, 'invalid_request'],
  ]) {
    expect((await postChunks(upload, 0, body, headers)).json).toMatchObject({ code });
  }
  expect(logged).toEqual([]);
});

test('a multipart body is stored as it arrives, and a cut keeps its whole chunks', async () => {
  const { url, logged } = await startService();
  const [api, data] = [new Api(url), randomData(4 * MiB)];
  const upload = await api.open(data);
  const outgoing = request(`${url}/api/v1/chunks`, { method: 'POST', headers: { ...upload.headers(0), ...FORM_TYPE } });
  outgoing
    .on('error', () => {})
    .write(Buffer.concat([Buffer.from(PART_HEAD), data.subarray(0, upload.chunkSize + 999)]));
  await eventually('the first chunk', async () => (await api.open(data)).held.length === 1);
  outgoing.destroy();
  need(204, await postChunks(upload, 1, formOf(data.subarray(upload.chunkSize))));
  expect(need(200, await upload.merge()).md5).toBe(md5(data));
  expect(logged).toEqual([]);
});

describe('inside a host application', () => {
  const hostOptions = () => ({ attachFieldsToBody: 'keyValues', limits: { fileSize: 100 } });

  test.each(['before', 'after'])('that registers @fastify/multipart %s Softdrop, both work', async (order) => {
    const app = Fastify({ forceCloseConnections: true });
    if (order === 'before') await app.register(fastifyMultipart, hostOptions());
    await app.register(softdrop, { dataDir: scratchFolder(), prefix: '/drop' });
    if (order === 'after') await app.register(fastifyMultipart, hostOptions());
    app.post('/own', async ({ body }) => body.file.toString());
    const url = await listen(app);
    await sendByPost(new Api(`${url}/drop`));
    expect((await call(`${url}/own`, { method: 'POST', body: formOf('mine') })).text).toBe('mine');
  });

  test('that uses request.files for something else, it starts and takes PUT', async () => {
    const app = Fastify({ forceCloseConnections: true }).decorateRequest('files', null);
    await app.register(softdrop, { dataDir: scratchFolder() });
    const upload = await new Api(await listen(app)).open(randomData(10));
    expect(need(415, await postChunks(upload, 0, formOf(upload.data))).detail).toContain('Use PUT');
    need(204, await upload.put(0));
  });
});
