// Files that were chosen for one recipient never reach another, whatever the page changes meanwhile.
import { writeFileSync } from 'node:fs';
import { ageKeygen } from '../test/support/age.js';
import { Api, need } from '../test/support/api.js';
import { arrivalsOf, ask, fetchOwn } from '../test/support/requests.js';
import { textFile } from './support/home.js';
import { names, noteForm, submit } from './support/layouts.js';
import { loseFiles } from './support/restoring.js';
import { holdUploads, withPassword } from './support/sending.js';
import { button, countRecords, expect, part, pick, record, test } from './support/widget.js';

const set = (page, properties) => page.evaluate((properties) => void Object.assign(window.w, properties), properties);
const pathsIn = (page, list) => page.evaluate((list) => window.w[list].map((file) => file.path ?? file), list);
const arrived = (page) => expect(page.locator('[part~=card][part~=stored]')).toBeVisible();

test('another request discards what was chosen, and unlocking does not', async ({ page, serve, embed }) => {
  const { url } = await serve();
  const owner = new Api(url);
  const [ann, bob, cy] = [await ask(owner), await ask(owner, { password: 'sesame' }), await ask(owner)];
  await embed(url, { body: `<soft-drop id="w" gather request="${ann.token}"></soft-drop>` });
  const errors = await record(page, 'error');
  await pick(page, textFile('for-ann.txt'));
  await arrived(page);
  await set(page, { request: `${ann.url}/?from=mail` });
  expect(await pathsIn(page, 'files')).toEqual(['for-ann.txt']);

  const discard = page.waitForRequest('**/api/v1/discard');
  await set(page, { request: bob.token });
  expect(await pathsIn(page, 'files')).toEqual([]);
  await expect(part(page, 'refusals')).toContainText('The recipient has changed');
  // Only a guest of the first request can free the space that the file took there.
  expect((await discard).headers()['softdrop-request']).toContain(ann.token);

  await pick(page, { ...textFile('for-bob.txt'), buffer: Buffer.from('Dear Bob') });
  await expect(button(page, 'Retry')).toBeVisible();
  const { token } = need(200, await owner.post('unlock', { request: bob.token, password: 'sesame' }));
  await set(page, { request: token });
  await button(page, 'Retry').click();
  await button(page, 'Upload').click();
  await expect(part(page, 'status')).toHaveText('Your files have arrived');
  const [answer] = await arrivalsOf(owner, bob);
  expect([answer.fileCount, String(await fetchOwn(owner, answer))]).toEqual([1, 'Dear Bob']);

  for (const change of [{ request: null }, { request: `${ann.url})` }, { request: `${cy.url})` }]) {
    await pick(page, textFile('next.txt'));
    await arrived(page);
    await set(page, change);
    expect(await pathsIn(page, 'files')).toEqual(['for-bob.txt']);
  }
  const codes = (await errors()).map(({ code }) => code);
  expect(codes).toEqual(['recipient_changed', 'password_required', ...Array(3).fill('recipient_changed')]);
  expect(await arrivalsOf(owner, ann)).toEqual([]);
});

test('a file that was being replaced does not take the next one past a new request', async ({ page, serve, embed }) => {
  const { url } = await serve();
  const owner = new Api(url);
  const request = await ask(owner);
  await embed(url, { body: noteForm('<soft-drop id="w" name="files" layout="compact" max-files="1"></soft-drop>') });
  await pick(page, textFile('first.txt'));
  await submit(page);
  const release = await holdUploads(page);
  await pick(page, textFile('second.txt'));
  await expect(names(page)).toHaveText(['second.txt']);
  await set(page, { request: request.token });
  await release();
  await pick(page, textFile('third.txt'));
  await expect(names(page)).toHaveText(['third.txt']);
  await submit(page);
  expect(await arrivalsOf(owner, request)).toMatchObject([{ label: 'third.txt' }]);
});

test('an upload that is under way stays with its server, and the next goes to the new one', async ({
  page,
  serve,
  embed,
}) => {
  const [first, second] = [await serve(), await serve({})];
  await embed(first.url, { body: '<soft-drop id="w"></soft-drop>' });
  const links = await record(page, 'complete');
  const release = await holdUploads(page);
  await pick(page, textFile('a.txt'));
  await expect.poll(() => pathsIn(page, 'files')).toEqual(['a.txt']);
  await set(page, { server: second.url });
  await pick(page, textFile('b.txt'));
  await release();
  const arrivals = async () => (await links()).map(({ files, url }) => [files[0].path, new URL(url).origin]).sort();
  await expect.poll(arrivals).toEqual([
    ['a.txt', first.url],
    ['b.txt', second.url],
  ]);
});

test('an unfinished upload is offered only for the recipient that it was meant for', async ({ page, serve, embed }) => {
  const { url } = await serve();
  const owner = new Api(url);
  const [ann, bob] = [await ask(owner), await ask(owner)];
  const [key, otherKey] = [ageKeygen().recipient, ageKeygen().recipient];
  const fromHash = 'Object.assign(w, JSON.parse(decodeURIComponent(location.hash.slice(1)) || "{}"))';
  const origin = await embed(url, { body: `<soft-drop id="w"></soft-drop><script>${fromHash}</script>` });
  await holdUploads(page);
  await loseFiles(page);
  async function visit(properties) {
    await page.goto(`${origin}/#${encodeURIComponent(JSON.stringify(properties))}`);
    await page.reload();
  }
  const recipients = { ann: { request: ann.token }, bob: { request: bob.token }, key: { encryptTo: key } };
  Object.assign(recipients, { otherKey: { encryptTo: otherKey }, link: {} });
  for (const [index, [name, properties]] of Object.entries(recipients).entries()) {
    await visit(properties);
    await pick(page, textFile(name));
    await expect.poll(() => countRecords(page)).toBe(index + 1);
  }

  await visit({ request: ann.url });
  await expect.poll(() => pathsIn(page, 'unfinished')).toEqual(['ann']);
  for (const [name, properties] of Object.entries(recipients).reverse()) {
    await set(page, { request: null, encryptTo: null, ...properties });
    await expect.poll(() => pathsIn(page, 'unfinished')).toEqual([name]);
    await expect(part(page, 'unfinished')).toHaveCount(1);
  }
});

test('a new file does not replace a failed namesake whose options are fixed', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: '<soft-drop id="w" manual></soft-drop>' });
  const links = await record(page, 'complete');
  const uploadFor = (password) => page.evaluate((password) => window.w.upload({ options: { password } }), password);
  const forAnn = save('ann/scan.txt', 'Dear Ann');
  await pick(page, forAnn);
  await page.evaluate(() => window.w.settled());
  writeFileSync(forAnn, 'Edited meanwhile');
  await uploadFor('ann');
  await expect(button(page, 'Retry')).toBeVisible();

  await pick(page, save('bob/scan.txt', 'Dear Bob'));
  await uploadFor('bob');
  await expect.poll(links).toHaveLength(1);
  const { url } = (await links())[0].files[0];
  expect((await fetch(url, withPassword('ann'))).status).toBe(401);
  expect(await (await fetch(url, withPassword('bob'))).text()).toBe('Dear Bob');
});
