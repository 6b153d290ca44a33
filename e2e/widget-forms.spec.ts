// The widget as a field of an ordinary form, and in place of a SOFT form's file input.
import { SignJWT } from 'jose';
import { renameSync } from 'node:fs';
import { md5, MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { button, chooserOpenedBy, expect, link, md5s, original, part, pick, record, test } from './support/widget.js';

const data = randomData(6 * MiB);
const handler = (_, response) => response.end('saved');
const form = (inside, attributes = '') =>
  `<form action="/save" ${attributes}>${inside}<button name="act" value="send">Send</button></form>`;

/** Waits for the form to arrive at /save, and gives what it carried. */
async function submitted(page) {
  await page.waitForURL(/\/save/);
  return new URL(page.url()).searchParams;
}

test('bytes travel at once, and the submit waits for them and carries the link', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  const fields = `<input name="title" aria-label="Title"><input name="action" value="a name that hides form.action">
    <input type="hidden" name="csrf" value="secret-1"><input type="password" name="pin" value="secret-2">
    <input name="shown" autocomplete="current-password" value="secret-3">
    <input type="hidden" name="agree" value="0"><input type="checkbox" name="agree" value="1" checked>
    <select name="tag" multiple><option selected>x<option selected>y</select><soft-drop name="files" required></soft-drop>`;
  await embed(relay.url, { body: form(fields), handler });
  await button(page, 'Send').click();
  await expect(button(page, 'Choose files')).toBeFocused();
  expect(await page.locator('soft-drop').evaluate((widget) => widget.validationMessage)).toBe('Choose a file first.');

  await pick(page, save('a.bin', data));
  await expect(page.getByRole('progressbar')).toHaveAttribute('aria-valuenow', /^[1-9]/);
  await page.getByLabel('Title').fill('Spring count');
  await button(page, 'Send').dblclick();
  await expect(part(page, 'note')).toHaveText('The form will be sent when the upload ends.');
  relay.hurry();

  const sent = await submitted(page);
  expect([sent.get('csrf'), sent.get('act')]).toEqual(['secret-1', 'send']);
  expect(md5(await original(sent.get('files')))).toBe(md5(data));
  expect((await unzipAt(sent.get('files'))).fields).toEqual([
    ['title', 'Spring count'],
    ['action', 'a name that hides form.action'],
    ['agree', '1'],
    ['tag', 'x'],
    ['tag', 'y'],
    ['act', 'send'],
  ]);
});

test('form-fields chooses the fields, and two widgets share one submit', async ({ page, serve, embed, save }) => {
  const fields = `<input name="title" value="t"><input name="note" value="n"><input type="hidden" name="case" value="7">
    <input type="password" name="pin" value="secret">
    <soft-drop name="cv" form-fields="case, pin,title"></soft-drop><soft-drop name="photo" form-fields="" manual></soft-drop>
    <soft-drop name="unused"></soft-drop>`;
  await embed((await serve()).url, { body: form(fields), handler });
  await pick(page.locator('[name=cv]'), save('cv.txt', 'cv'));
  await pick(page.locator('[name=photo]'), save('photo.txt', 'photo'));
  await page.evaluate(() => document.forms[0].submit());
  const sent = await submitted(page);
  expect([
    String(await original(sent.get('cv'))),
    String(await original(sent.get('photo'))),
    sent.get('unused'),
  ]).toEqual(['cv', 'photo', '']);
  expect((await unzipAt(sent.get('cv'))).fields).toEqual([
    ['title', 't'],
    ['case', '7'],
  ]);
  expect((await unzipAt(sent.get('photo'))).fields).toEqual([]);
});

test("the page's own submit handler runs once for each submit, and finds the link", async ({
  page,
  serve,
  embed,
  save,
}) => {
  const onsubmit = `onsubmit="(window.links ??= []).push(new FormData(this).get('files')); return false"`;
  await embed((await serve()).url, {
    body: form('<input name="title" aria-label="Title"><soft-drop name="files"></soft-drop>', onsubmit),
  });
  const send = async (count) => {
    await button(page, 'Send').click();
    await expect.poll(() => page.evaluate(() => window.links?.length)).toBe(count);
    return page.evaluate(() => window.links.at(-1));
  };
  await pick(page, save('a.txt', 'a'));
  const first = await send(1);
  expect(await send(2)).toBe(first);

  await page.getByLabel('Title').fill('Corrected');
  expect((await unzipAt(await send(3))).readme).toContain('Corrected');
  await pick(page, save('b.txt', 'b'));
  const last = await send(4);
  expect((await unzipAt(last)).files).toEqual(md5s({ 'a.txt': 'a', 'b.txt': 'b' }));

  await page.evaluate(() => document.forms[0].reset());
  await expect(part(page, 'card')).toHaveCount(0);
  expect(await send(5)).toBe('');
  expect((await unzipAt(last)).files).toEqual(md5s({ 'a.txt': 'a', 'b.txt': 'b' }));
});

test('a failed file holds the form back until it is dealt with', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { body: form('<soft-drop name="files" manual></soft-drop>'), handler });
  const gone = save('gone.txt', 'gone');
  await pick(page, [gone, save('kept.txt', 'kept')]);
  await expect(part(page, 'file')).toHaveCount(2);
  renameSync(gone, `${gone}.away`);
  await button(page, 'Send').click();
  await expect(part(page, 'status')).toHaveText('Upload stopped');
  expect(await page.locator('soft-drop').evaluate((widget) => widget.validationMessage)).toContain('gone.txt');

  await button(page, 'Leave out and go on').click();
  await expect(part(page, 'status')).toHaveText('Ready to submit');
  await button(page, 'Send').click();
  expect((await unzipAt((await submitted(page)).get('files'))).files).toEqual(md5s({ 'kept.txt': 'kept' }));
});

test('disabled, it takes nothing and is left out; its label opens the picker', async ({ page, serve, embed }) => {
  const fields =
    '<label for="w">Attachments</label><fieldset disabled><soft-drop id="w" name="files" required></soft-drop></fieldset>';
  await embed((await serve()).url, { body: form(fields), handler });
  await expect(button(page, 'Choose files')).toBeDisabled();
  const state = () =>
    page.evaluate(() => {
      const clipboardData = new DataTransfer();
      clipboardData.items.add(new File(['x'], 'x.txt'));
      const [valid, sent] = [document.forms[0].checkValidity(), new FormData(document.forms[0]).has('files')];
      const ignored = window.w.dispatchEvent(new ClipboardEvent('paste', { clipboardData, cancelable: true }));
      return { valid, sent, ignored };
    });
  expect(await state()).toEqual({ valid: true, sent: false, ignored: true });

  await page.locator('fieldset').evaluate((fieldset) => (fieldset.disabled = false));
  expect(await state()).toEqual({ valid: false, sent: true, ignored: false });
  await chooserOpenedBy(page, () => page.getByText('Attachments').click());
});

const softForm = (url, inside, attributes = '') => `<div id="all">
  <form action="${url}/perl/soft/ul.pl" method="post" enctype="multipart/form-data" ${attributes}>
    <input name="station" value="North pier" aria-label="Station"><input type="hidden" name="survey" value="Spring count">${inside}
    <soft-drop><input type="file" name="_soft_filename" required></soft-drop><input type="submit" name="_soft_submit" value="Send">
  </form></div><p id="wait" style="display: none">Uploading, please wait</p>`;
const SWAP = `all.style.display = 'none'; wait.style.display = 'block'`;

test('a SOFT form honours its hidden fields and its token, and forwards', async ({ page, serve, embed, save }) => {
  const secret = 'a secret of at least thirty-two characters';
  const token = await new SignJWT({ sub: 'ann' })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(secret));
  const { url } = await serve({ FORWARD_DOMAINS: '127.0.0.1', JWT_SECRET: secret });
  const hidden = `<input type="hidden" name="_soft_token" value="${token}"><input type="hidden" name="__soft_simple" value="n">
    <input type="hidden" name="_soft_forward_url">`;
  const onsubmit = `onsubmit="this._soft_forward_url.value = location.origin + '/save?step=2'; ${SWAP}"`;
  await embed(url, { body: softForm(url, hidden, onsubmit), handler });
  await pick(page, save('a.txt', 'counted'));
  await button(page, 'Send').click();
  const arrived = await submitted(page);
  expect(arrived.get('step')).toBe('2');
  expect(arrived.get('soft_url')).toContain('simple=n');
  const { readme, files } = await unzipAt(arrived.get('soft_url'));
  expect(files).toEqual(md5s({ 'a.txt': 'counted' }));
  expect(readme).toMatch(/North pier[^]*Spring count/);
  expect(readme).not.toContain(token);

  await embed(url, { body: softForm(url, '').replace('ul.pl', `ul.pl?__soft_Token=${token}`) });
  await pick(page, save('b.txt', 'b'));
  await button(page, 'Send').click();
  expect((await unzipAt(await link(page))).readme).not.toContain(token);
});

const SOFT_PAGES = {
  'hides the form': `onsubmit="${SWAP}; this._soft_submit.disabled = true"`,
  'hides the form and calls submit()': `onsubmit="${SWAP}; this.submit(); return false"`,
  'hides the form a moment later, and stops the event': `onsubmit="setTimeout(() => { ${SWAP} }, 20); event.stopPropagation()"`,
  'replaces the form in a click handler': `onclick="if (event.target.type === 'submit') { this.submit(); all.textContent = 'Uploading'; return false }"`,
};
for (const [habit, attributes] of Object.entries(SOFT_PAGES)) {
  test(`a SOFT page that ${habit} still shows progress and the link`, async ({ page, serve, slowly, embed, save }) => {
    const relay = await slowly(await serve());
    await embed(relay.url, { body: softForm(relay.url, '', attributes) });
    const posts = [];
    page.on('request', (request) => request.url().includes('ul.pl') && posts.push(request));
    await pick(page, save('a.bin', data));
    await expect(button(page, 'Pause')).toBeVisible();
    await button(page, 'Send').click();
    await expect(part(page, 'note')).toBeVisible();
    relay.hurry();
    await expect(part(page, 'link')).toBeVisible();
    expect((await unzipAt(await link(page))).readme).toContain('North pier');
    await expect(page.getByText('Uploading', { exact: false }).and(page.locator('#wait, #all'))).toBeHidden();
    await expect(button(page, 'Send')).toBeEnabled();
    expect(posts).toEqual([]);
  });
}

test('only the swap is taken back: a message in the form goes, and what else the page did stays', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const { url } = await serve();
  const inside = `<p id="problem">Name the station</p><p id="busy" hidden>Busy</p><p id="told"></p>
    <script>addEventListener('softdrop:complete', () => (told.textContent = 'Thank you'))</script>`;
  await embed(url, {
    body: softForm(url, inside, 'onsubmit="problem.hidden = this._soft_submit.hidden = true; busy.hidden = false"'),
  });
  await pick(page, save('a.txt', 'a'));
  await expect(part(page, 'status')).toHaveText('Ready to submit');
  await button(page, 'Send').click();
  await link(page);
  await expect(button(page, 'Send')).toBeVisible();
  await expect(page.locator('form > p:visible')).toHaveText(['Thank you']);
  await expect(button(page, 'Remove a.txt')).toBeHidden();
});

test("a SOFT form needs a file, obeys its page's checks, and reports a bad forward", async ({
  page,
  serve,
  embed,
  save,
}) => {
  const { url } = await serve();
  const forward = '<input type="hidden" name="_soft_forward_url" value="https://elsewhere.example/">';
  await embed(url, { body: softForm(url, forward, `onsubmit="if (!this.station.value) return false; ${SWAP}"`) });
  const errors = await record(page, 'error');
  await button(page, 'Send').click();
  await expect(page.getByText('Choose a file first.')).toBeVisible();

  await pick(page, save('a.txt', 'a'));
  await page.getByLabel('Station').clear();
  await button(page, 'Send').click();
  await expect(part(page, 'status')).toHaveText('Ready to submit');
  await page.getByLabel('Station').fill('South pier');
  await button(page, 'Send').click();
  await expect(part(page, 'card').getByRole('alert')).toBeVisible();
  expect((await errors()).map(({ code }) => code)).toEqual(['no_file', 'invalid_option']);
});

test('its children are the form without JavaScript', async ({ browser, serve, site, save }) => {
  const { url } = await serve();
  const html = `<script type="module" src="${url}/softdrop.js"></script>${softForm(url, '')}`;
  const origin = await site((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(html));
  const page = await browser.newPage({ javaScriptEnabled: false });
  await page.goto(origin);
  await page.locator('input[type=file]').setInputFiles(save('a.txt', 'plain'));
  await button(page, 'Send').click();
  expect(String(await original(await page.locator('a[href*="/d/"]').first().getAttribute('href')))).toBe('plain');
  await page.close();
});
