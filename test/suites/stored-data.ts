// What must hold for an installation that an earlier version wrote. No fixture is ever changed to make this pass.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { createClient } from '../../client/engine/index.js';
import { EncryptedContents } from '../../client/engine/encryption/receiving/contents.js';
import { clockOf } from '../stored-data/fixtures.js';
import { basic, bytesOf, download, tus, webUpload } from '../stored-data/visits.js';
import { Api, call, need } from '../support/api.js';
import { startClamd } from '../support/clamd.js';
import { DAY_MS } from '../support/clock.js';
import { runCommand } from '../support/command.js';
import { eventually, md5 } from '../support/data.js';
import { treeOf } from '../support/delivered.js';
import { startReceiver, WEBHOOK_SECRET } from '../support/receiver.js';
import { arrivalsOf, fetchOwn, guestOf } from '../support/requests.js';
import { scratchFolder, startServer } from '../support/service.js';
import { startSmtp } from '../support/smtp.js';
import { unzipAt } from '../support/zip.js';

const [AN_HOUR, TEN_YEARS] = [DAY_MS / 24, 3653 * DAY_MS];

/** `restore` makes a new copy of the fixture's installation, and gives the settings that name it. */
export function storedDataSuite(fixture, restore) {
  const { owner, transfers, recent, uploads, permanent } = fixture;

  async function openAfter(ms, more) {
    const place = await restore();
    const server = await startServer({ ...fixture.settings, ...more, ...place }, { env: clockOf(fixture, ms) });
    return { server, place, api: new Api(server.url, { 'softdrop-owner': owner }) };
  }

  test('each link gives the same bytes, and its owner still finds it', async () => {
    const { server, place, api } = await openAfter(TEN_YEARS);
    expect(await runCommand(['check'], place)).toMatchObject({ code: 0 });
    const listed = async (query) =>
      need(200, await api.request('GET', `transfers?${query}`)).transfers.map(({ id }) => id);
    expect((await listed('')).sort()).toEqual(transfers.map(({ id }) => id).sort());

    if (permanent) {
      expect(await download(server, permanent.path)).toEqual(permanent.gives);
      expect((await call(server.url + permanent.path)).headers.get('cache-control')).toContain('max-age=3600');
      expect(need(200, await call(`${server.url}${permanent.path}&list=y`)).permanent).toBe(true);
    }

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
    const { partial } = uploads.chunks;
    if (partial) need(204, await chunks.putRange(partial[1], 2 * chunks.chunkSize));
    else await chunks.putAll(lacking(chunks, chunks.held));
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

  // Format 1 has no encryption.
  if (fixture.format > 1)
    test('an encrypted link and an encrypted answer open with their keys, and the request takes more', async () => {
      const { server } = await openAfter(TEN_YEARS);
      const { owner, file, note, link, request, identity, answerId } = fixture.encrypted;
      const api = new Api(server.url, { 'softdrop-owner': owner });
      async function expectSealed(url, key) {
        const entry = async (position) => (await fetch(`${url}?file=${position}`)).body;
        const contents = await EncryptedContents.open(await entry(0), [key]);
        expect(contents.manifest).toMatchObject({ ...note, files: [{ path: file.path }] });
        expect(md5(await buffer(contents.file(contents.soleFile, await entry(1)).chunks))).toBe(md5(bytesOf(file)));
      }
      const ticketOf = async (id) => need(201, await api.post(`transfers/${id}/tickets`, {})).url;
      await expectSealed(...(server.url + link.replace('/p/', '/d/')).split('#'));
      await expectSealed(await ticketOf(answerId), identity);

      const batch = await createClient({ server: server.url, request: server.url + request }).encryptedBatch();
      batch.add(new Blob([bytesOf(file)]), file.path);
      await expectSealed(await ticketOf((await batch.submit({ options: note })).id), identity);
    });

  if (fixture.organisation) {
    test('a key, a file request and an order that waits for its scan go on working', async () => {
      const { settings, key, request, pending, closedByAdmin } = fixture.organisation;
      const clamd = await startClamd();
      onTestFinished(clamd.close);
      const { server } = await openAfter(AN_HOUR, { ...settings, CLAMAV_URL: clamd.url });
      const staff = new Api(server.url, { authorization: `Bearer ${key}` });
      expect((await arrivalsOf(staff, request)).map(({ savedAt }) => savedAt !== undefined)).toEqual([
        fixture.format > 2,
      ]);
      if (closedByAdmin) {
        const reopened = await staff.request('PATCH', `requests/${closedByAdmin}`, { closed: false });
        expect(need(200, reopened)).toMatchObject({ state: 'closed', closedByAdmin: true });
      }
      await guestOf(server.url, request).send('The second answer.');
      need(410, await guestOf(server.url, request).check(Buffer.from('A third.')));
      const answers = await Promise.all((await arrivalsOf(staff, request)).map((one) => fetchOwn(staff, one)));
      expect(answers.map(String)).toEqual(['The second answer.', 'The first answer.']);
      const waited = need(200, await call(server.url + pending, { headers: { accept: 'application/json' } }));
      expect(String(await fetchOwn(staff, waited))).toBe('Not scanned yet.');
    });
  }

  if (fixture.claim) {
    test('a private claim stays closed, opens by its signed URL, and can be claimed again', async () => {
      const { settings, id, link, signed } = fixture.claim;
      const { server } = await openAfter(AN_HOUR, settings);
      need(403, await call(server.url + link));
      expect((await call(server.url + signed)).text).toBe('Claimed.');
      const application = new Api(server.url, { authorization: `Bearer ${settings.APP_TOKEN}` });
      const { claims } = need(200, await application.post('claims', { links: [link], private: true }));
      expect(claims).toMatchObject([{ id }]);
    });
  }

  if (fixture.delivery) {
    test('a waiting delivery arrives under its original names, and an export and a moved order are remembered', async () => {
      const { headers, moved, id, exported } = fixture.delivery;
      const inbox = scratchFolder();
      const { server } = await openAfter(AN_HOUR / 6, { DELIVER_TO: inbox });
      await eventually('the delivery', () => existsSync(join(inbox, id)));
      const checksum = md5('scan 14:05.csv');
      expect(treeOf(join(inbox, id, 'files'))).toEqual({ 'scan 14:05.csv': checksum, '12:00/': null });
      expect(Object.values((await unzipAt(server.url + exported)).files)).toContain(checksum);
      const repeat = await new Api(server.url, headers).post('transfers', moved.order, { 'idempotency-key': 'moved' });
      expect(need(201, repeat).id).toBe(moved.id);
    });

    test('an early link still waits, and its transfer takes it', async () => {
      const { headers, early } = fixture.delivery;
      const { server } = await openAfter(AN_HOUR);
      expect((await call(server.url + early)).json.code).toBe('still_arriving');
      const api = new Api(server.url, headers);
      const files = [{ fileId: await api.store('Late.'), path: 'late.txt' }];
      const { pageUrl } = need(201, await api.post('transfers', { files, earlyLink: { key: 'early' } }));
      expect(new URL(pageUrl).pathname).toBe(early);
    });
  }

  if (recent.resized) {
    test('a resized image is given as it was kept, whatever version of sharp is installed', async () => {
      const { server } = await openAfter(AN_HOUR);
      expect(await download(server, recent.resized.path)).toEqual(recent.resized.gives);
    });
  }

  // The first fixture has no such link.
  if (!recent.mailed) return;
  test('a waiting mail goes out, and a link has the downloads left that it had', async () => {
    const smtp = await startSmtp();
    onTestFinished(smtp.close);
    const PUBLIC_URL = 'https://files.example.org';
    const { server } = await openAfter(14 * AN_HOUR, { SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', PUBLIC_URL });
    const { to, link, password, gives } = recent.mailed;
    const mail = await eventually('the mail', () => smtp.mails[0]);
    expect(mail).toMatchObject({ rcptTo: [to], text: expect.stringContaining(PUBLIC_URL + link) });
    expect(await download(server, `${link}?simple=y&download=y`, password)).toEqual(gives);
    need(410, await call(server.url + link, { headers: basic(password) }));
  });
}
