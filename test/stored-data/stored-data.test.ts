// Opens a copy of each data directory that an earlier version wrote. No fixture is ever changed to make this pass.
import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MIGRATIONS } from '../../server/db/migrations.js';
import { Api, call, need } from '../support/api.js';
import { DAY_MS, laterBy } from '../support/clock.js';
import { COMMAND } from '../support/command.js';
import { eventually, md5 } from '../support/data.js';
import { startReceiver, WEBHOOK_SECRET } from '../support/receiver.js';
import { scratchFolder, startServer } from '../support/service.js';
import { unzipAt } from '../support/zip.js';
import { DIALECTS, statementsOf } from './schema.js';
import { basic, bytesOf, download, tus, webUpload } from './visits.js';

const [AN_HOUR, TEN_YEARS] = [DAY_MS / 24, 3653 * DAY_MS];
const fixtures = readdirSync('test/stored-data/fixtures').map((name) => {
  const folder = join('test/stored-data/fixtures', name);
  return { name, folder, ...JSON.parse(readFileSync(join(folder, 'facts.json'), 'utf8')) };
});

test('every format has a fixture', () => {
  const formats = new Set(fixtures.map(({ format }) => format));
  expect(formats).toEqual(new Set(MIGRATIONS.map((_, index) => index + 1)));
});

describe.each(fixtures)('$name', ({ folder, format, settings, owner, writtenAt, transfers, recent, uploads }) => {
  /** The service's clock is set by the fixture, so today's date plays no part. Nor may the time zone. */
  async function openAfter(ms, more) {
    const dataDir = scratchFolder();
    cpSync(join(folder, 'data-dir'), dataDir, { recursive: true });
    const env = { ...laterBy(Date.parse(writtenAt) + ms - Date.now()), TZ: 'Asia/Kathmandu' };
    const server = await startServer({ ...settings, ...more, DATA_DIR: dataDir }, { env });
    return { server, api: new Api(server.url, { 'softdrop-owner': owner }) };
  }

  test.each(DIALECTS)('its migrations for %s have not been edited', async (dialect) => {
    expect(await statementsOf(dialect, format)).toBe(readFileSync(join(folder, `${dialect}.sql`), 'utf8'));
  });

  test('each link gives the same bytes, and its owner still finds it', async () => {
    const { server, api } = await openAfter(TEN_YEARS);
    await promisify(execFile)(process.execPath, [COMMAND, 'check', '--data-dir', server.dataDir]);
    const listed = async (query) =>
      need(200, await api.request('GET', `transfers?${query}`)).transfers.map(({ id }) => id);
    expect((await listed('')).sort()).toEqual(transfers.map(({ id }) => id).sort());

    for (const { id, order, files, paths, downloads } of transfers) {
      const { fields, options } = order.body;
      const { password } = options;
      for (const [path, gave] of Object.entries(downloads))
        expect(await download(server, path, password)).toEqual(gave);
      const [link, headers] = [`${server.url}${paths.link}?download=y`, password && basic(password)];
      const zip = await unzipAt(link, { headers });
      const folders = (order.body.folders ?? []).map((path) => [`${path}/`, md5('')]);
      expect(zip.files).toEqual(Object.fromEntries([...files.map((file) => [file.path, file.md5]), ...folders]));
      expect(zip.fields).toEqual(fields);
      if (password) need(401, await call(link, { headers: basic('another') }));
      need(200, await call(server.url + paths.page));

      for (const [field, value] of fields) expect(await listed(new URLSearchParams({ field, value }))).toContain(id);
      expect(await listed(new URLSearchParams({ q: files[0].path }))).toEqual([id]);
      expect(need(201, await api.post('transfers', order.body, { 'idempotency-key': order.key })).id).toBe(id);
      need(204, await call(server.url + paths.delete, { method: 'DELETE' }));
      need(410, await call(link, { headers }));
    }
  });

  test('each upload goes on where it stopped', async () => {
    const { server, api } = await openAfter(TEN_YEARS);
    const lacking = ({ numbers }, held) => numbers.filter((number) => !held.includes(number));
    const holding = (name, upload) => ({ files: { [name]: md5(bytesOf(upload)) }, fields: upload.fields ?? [] });

    const chunks = await api.open(bytesOf(uploads.chunks), uploads.chunks.asked);
    expect(chunks.held).toEqual(uploads.chunks.held);
    await chunks.putAll(lacking(chunks, chunks.held));
    const files = [{ path: 'chunks.bin', fileId: need(200, await chunks.merge()).fileId }];
    const { url } = need(201, await api.post('transfers', { files }));
    expect(await unzipAt(url)).toMatchObject(holding('chunks.bin', uploads.chunks));

    const { path, offset, name } = uploads.tus;
    expect((await tus(server, 'HEAD', path)).headers.get('upload-offset')).toBe(String(offset));
    const last = await tus(server, 'PATCH', path, { 'upload-offset': offset }, bytesOf(uploads.tus).subarray(offset));
    expect(await unzipAt(last.headers.get('softdrop-url'))).toMatchObject(holding(name, uploads.tus));

    const { held, said } = uploads.webUploader;
    const web = webUpload(server, uploads.webUploader);
    expect(await web.existing()).toEqual(held);
    await web.putAll(lacking(web, held));
    expect(await unzipAt(need(200, await web.merge()).url)).toMatchObject(holding(said.name, uploads.webUploader));
  });

  test('a ticket, an ended link and waiting webhooks outlast the upgrade', async () => {
    const receiver = await startReceiver();
    onTestFinished(receiver.close);
    const { server } = await openAfter(AN_HOUR, { WEBHOOK_URL: receiver.url, WEBHOOK_SECRET });
    expect(await download(server, recent.ticket.path)).toEqual(recent.ticket.gives);
    need(410, await call(server.url + recent.deleted));
    const events = () => receiver.seen.map(({ body }) => JSON.parse(body));
    const announced = ({ id }) => events().some(({ type, data }) => type === 'transfer.created' && data.id === id);
    await eventually('the webhooks', () => transfers.every(announced));
  });
});
