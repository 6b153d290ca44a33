import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { DAY_MS } from '../../support/clock.js';
import { eventually, md5 } from '../../support/data.js';
import { setClockAhead } from '../../support/fake-time.js';
import { ask, guestOf } from '../../support/requests.js';
import { scratchFolder, startService } from '../../support/service.js';
import { failure, user } from '../../support/terminal.js';
import { unzip, unzipAt } from '../../support/zip.js';

const sentIn = ({ files }) => Object.entries(files).filter(([path]) => !/\/(README\.TXT|metadata\.xml)$/.test(path));
const exportOf = async (api, order) => need(201, await api.post('exports', order)).url;

test("a request's answers come as one zip, each in a folder named for its guest", async () => {
  const { url } = await startService();
  const owner = new Api(url);
  const request = await ask(owner, { title: 'Essays 1/2' });
  need(404, await owner.post('exports', { requestId: request.id }));
  const guests = [
    { senderName: 'Zoë' },
    { senderName: 'zoë', message: 'Second try' },
    { senderName: '../a/b' },
    { senderEmail: 'bo@example.org' },
    { senderEmail: 'bo@example.org' },
    {},
  ];
  for (const [number, options] of guests.entries())
    await guestOf(url, request).send(`Essay ${number}`, { name: 'essay.txt', options });
  await owner.send('No answer.');
  need(404, await new Api(url).post('exports', { requestId: request.id }));
  expect((await guestOf(url, request).post('exports', { requestId: request.id })).status).toBe(403);

  const exported = await exportOf(owner, { requestId: request.id });
  const savedCount = async () =>
    need(200, await owner.request('GET', 'transfers')).transfers.filter(({ savedAt }) => savedAt).length;
  expect(await user().run('get', exported)).toEqual(failure(1, 'curl'));
  expect([(await call(exported, { method: 'HEAD' })).status, await savedCount()]).toEqual([200, 0]);
  const { headers, bytes } = await call(exported);
  await eventually('the answers to be marked as saved', async () => (await savedCount()) === guests.length);
  expect(headers.get('content-disposition')).toContain('Essays 1_2.zip');
  const folders = [
    'Zoë',
    'zoë (2)',
    '_._a_b',
    'bo@example.org',
    'bo@example.org (2)',
    String.raw`\d{4}-\d\d-\d\d \d\d\.\d\d UTC`,
  ];
  expect(sentIn(await unzip(bytes))).toEqual(
    folders.map((folder, number) => [
      number < 5 ? `${folder}/essay.txt` : expect.stringMatching(`^${folder}/essay.txt$`),
      md5(`Essay ${number}`),
    ]),
  );
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'a.zip'), bytes);
  execFileSync('python3', ['-m', 'zipfile', '-e', 'a.zip', '.'], { cwd });
  expect(readFileSync(join(cwd, 'zoë (2)/README.TXT'), 'utf8')).toMatch(/Message: Second try[^]*essay\.txt/);
  execFileSync('xmllint', ['--noout', '--schema', 'docs/metadata.xsd', join(cwd, 'Zoë/metadata.xml')], {
    stdio: 'pipe',
  });
});

test('selected transfers need no password and spend no download, and one that has ended is left out', async () => {
  const { url } = await startService();
  const owner = new Api(url);
  const locked = await owner.send('locked', { options: { password: 'sesame', maxDownloads: 1, title: 'Holiday' } });
  const [plain, later] = [await owner.send('plain', { name: 'a.txt' }), await owner.send('deleted later')];
  const link = await exportOf(owner, { ids: [plain.id, locked.id, later.id, plain.id] });
  need(204, await call(later.deleteUrl, { method: 'DELETE' }));
  expect(sentIn(await unzipAt(link))).toEqual([
    ['a.txt/a.txt', md5('plain')],
    ['Holiday/data.bin', md5('locked')],
  ]);
  expect(need(200, await owner.request('GET', `transfers/${locked.id}`)).downloads).toBe(0);

  const foreign = await new Api(url).send('foreign');
  for (const ids of [[plain.id, foreign.id], [later.id], ['\0']]) need(404, await owner.post('exports', { ids }));
  for (const order of [{}, { ids: [] }, { ids: [plain.id], requestId: 'a' }])
    need(400, await owner.post('exports', order));
  need(410, await call(`${link}x`));
  setClockAhead(DAY_MS / 20);
  need(410, await call(link));
});

test('an owner keeps the twenty newest', async () => {
  const owner = new Api((await startService()).url);
  const ids = [(await owner.send('text')).id];
  const links = [];
  for (let count = 0; count < 21; count++) {
    setClockAhead(1000 * count);
    links.push(await exportOf(owner, { ids }));
  }
  expect([(await call(links[0])).status, (await call(links[1])).status]).toEqual([410, 200]);
});

test('inside-only files stay inside, and a claimed transfer is out of reach', async () => {
  const appToken = 'the-token-of-the-application-itself';
  const { url } = await startService({ trustProxy: '127.0.0.1', insideNetworks: '10.0.0.0/8', appToken });
  const [inside, outside] = [{ 'x-forwarded-for': '10.1.1.1' }, { 'x-forwarded-for': '192.0.2.1' }];
  const owner = new Api(url, { ...new Api(url).headers, ...inside });
  const ids = [(await owner.send('text', { options: { insideOnly: true } })).id];
  const link = await exportOf(owner, { ids });
  need(200, await call(link, { headers: inside }));
  need(403, await call(link, { headers: outside }));
  need(403, await owner.post('exports', { ids }, outside));

  const attachment = await owner.send('attachment');
  const before = await exportOf(owner, { ids: [attachment.id] });
  const application = new Api(url, { authorization: `Bearer ${appToken}` });
  need(200, await application.post('claims', { links: [attachment.url], private: true }));
  need(410, await call(before));
  need(404, await owner.post('exports', { ids: [attachment.id] }));
});
