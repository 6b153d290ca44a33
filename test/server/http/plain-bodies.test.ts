// Bodies that are not the sender's file as it stands must never get a link.
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { softdrop } from '../../../server/index.js';
import { Api, call, md5At, need } from '../../support/api.js';
import { md5 } from '../../support/data.js';
import { postForm } from '../../support/forms.js';
import { listen, rowCounts, scratchFolder, startService, storedPaths } from '../../support/service.js';
import { WAYS } from '../../support/ways.js';

const data = Buffer.from('a,b\n'.repeat(500));
const packed = gzipSync(data);

const expectNothingKept = ({ dataDir }) => expect([storedPaths(dataDir), rowCounts(dataDir)]).toEqual([[], {}]);

test('a Content-Encoding is refused on every way in', async () => {
  const service = await startService();
  const api = new Api(service.url, { ...new Api().headers, 'content-encoding': 'gzip' });
  for (const [name, way] of Object.entries(WAYS)) {
    const problem = { status: 415, code: 'unsupported_body', detail: expect.stringContaining('Encoding "gzip"') };
    await expect(way(api, 'a.csv', packed, []), name).rejects.toMatchObject(problem);
  }
  expectNothingKept(service);
});

test('so are a Transfer-Encoding that Node does not undo, base64, and a compressed part of a form', async () => {
  const service = await startService();
  const put = (headers, body) =>
    new Promise((resolve, reject) => {
      request(`${service.url}/put/a.csv`, { method: 'PUT', headers }, (answer) => resolve(answer.resume().statusCode))
        .on('error', reject)
        .end(body);
    });
  const form = '--B\r\nContent-Disposition: form-data; filename="a"\r\nContent-Encoding: br\r\n\r\nx\r\n--B--\r\n';
  expect(await put({ 'transfer-encoding': 'gzip, chunked' }, packed)).toBe(415);
  expect(await put({ 'content-encoding': 'identity, aws-chunked' }, data)).toBe(415);
  expect(await put({ 'content-transfer-encoding': 'base64' }, data.toString('base64'))).toBe(415);
  expect(await put({ 'content-type': 'multipart/form-data; boundary=B' }, form)).toBe(415);
  expectNothingKept(service);
});

test('a Content-Encoding that changes no byte passes', async () => {
  const { url } = await startService();
  for (const coding of ['identity', 'UTF-8', 'ISO-8859-1', 'binary', '']) {
    expect(await md5At(await WAYS.PUT(new Api(url, { 'content-encoding': coding }), 'a', data, []))).toBe(md5(data));
  }
});

test('a form that carries a range of its file is refused, unless that is all of it', async () => {
  const service = await startService();
  const post = (path, range) => postForm(`${service.url}/${path}`, [['f', 'abc', 'a']], { 'content-range': range });
  for (const path of ['put', 'perl/soft/ul.pl', 'FileUploadServlet']) {
    for (const range of ['bytes 0-2/9', 'bytes 6-8/9', 'bytes 0-8/9']) {
      expect(need(400, await post(path, range)).detail).toContain('whole files');
    }
  }
  expectNothingKept(service);
  expect(await md5At(need(200, await post('perl/soft/ul.pl', 'bytes 0-2/3')).url)).toBe(md5('abc'));
});

test.each(['onRequest', 'preHandler'])("a body that the host's %s hook has read gives no link", async (stage) => {
  const [app, dataDir] = [Fastify(), scratchFolder()];
  app.addHook(stage, ({ raw }, _reply, done) => void raw.resume().once('end', done));
  await app.register(softdrop, { dataDir });
  const body = new Blob([data]).stream();
  need(500, await call(`${await listen(app)}/put/a.csv`, { method: 'PUT', body, duplex: 'half' }));
  expectNothingKept({ dataDir });
});
