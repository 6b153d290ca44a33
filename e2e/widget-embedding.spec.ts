// What the widget offers the page around it.
import { SignJWT } from 'jose';
import { execFileSync } from 'node:child_process';
import { MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { button, chooserOpenedBy, expect, link, md5s, original, part, pick, record, test } from './support/widget.js';

test('methods drive it, and events tell each step', async ({ page, serve, embed }) => {
  await embed((await serve()).url, { body: '<soft-drop manual></soft-drop>' });
  const [progress, completed] = [await record(page, 'progress'), await record(page, 'complete')];
  const { steps, value } = await page.locator('soft-drop').evaluate(async (widget, size) => {
    const steps = [];
    for (const name of [
      'add',
      'remove',
      'start',
      'pause',
      'resume',
      'filestart',
      'filesuccess',
      'complete',
      'finish',
    ]) {
      document.addEventListener(`softdrop:${name}`, () => steps.push(name));
    }
    const finished = new Promise((resolve) => widget.addEventListener('softdrop:finish', resolve));
    const [kept, dropped] = await widget.addFiles([
      new File([new Uint8Array(size)], 'a.bin'),
      new File(['b'], 'b.txt'),
    ]);
    widget.removeFile(dropped);
    widget.renameFile(kept, 'docs/zeros.bin');
    await widget.upload();
    widget.pause();
    widget.resume();
    await finished;
    return { steps: [...steps, ...widget.files.map((file) => file.state), widget.busy], value: widget.value };
  }, 3 * MiB);
  expect(steps).toEqual([
    'add',
    'remove',
    'start',
    'pause',
    'resume',
    'filestart',
    'filesuccess',
    'complete',
    'finish',
    'stored',
    false,
  ]);
  expect(await completed()).toMatchObject([{ url: value, files: [{ path: 'docs/zeros.bin', size: 3 * MiB }] }]);
  expect((await progress()).at(-1)).toMatchObject({ sent: 3 * MiB, total: 3 * MiB });
});

test('properties set before the script ran count: token, headers, hook, fields, options', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const secret = 'a secret of at least thirty-two characters';
  const token = await new SignJWT({ sub: 'ann' })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(secret));
  const body = `<soft-drop id="w"></soft-drop><script>
    Object.assign(w, {
      accept: '.txt',
      token: async () => '${token}',
      headers: { 'x-trace': '42' },
      validate: async (file) => { if (file.name === 'c.txt') throw new Error('No c.'); return file.size > 0 || 'It is empty.' },
      fields: () => ({ project: 'Harbour', year: 2031, unset: undefined }),
      options: { keepDays: 1 },
      strings: { chooseFiles: 'Attach' },
    });
  </script>`;
  await embed((await serve({ JWT_SECRET: secret })).url, { body });
  const traces = new Set();
  page.on('request', (request) => request.url().includes('/api/') && traces.add(request.headers()['x-trace']));
  const completed = await record(page, 'complete');
  await expect(button(page, 'Attach')).toBeVisible();
  await pick(page, [save('a.txt', 'a'), save('b.txt', ''), save('c.txt', 'c'), save('d.exe', 'd')]);
  const { files, readme } = await unzipAt(await link(page));
  expect(files).toEqual(md5s({ 'a.txt': 'a' }));
  expect(readme).toMatch(/project.*Harbour[^]*year.*2031/);
  expect(readme).not.toContain('unset');
  await expect(part(page, 'refusals')).toHaveText(/b\.txt: It is empty\.\sc\.txt: No c\.\sd\.exe is not/);
  expect([...traces]).toEqual(['42']);
  expect(Date.parse((await completed())[0].expiresAt) - Date.now()).toBeLessThanOrEqual(86_400_000);
});

test('several on a page keep apart, each with its server, and a moved one goes on', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const [first, second] = await Promise.all([serve(), serve({}).then(slowly)]);
  const body = `<script type="module" src="${second.url}/softdrop.js"></script>
    <soft-drop id="a"></soft-drop><soft-drop id="b" server="${second.url}/"></soft-drop>`;
  await embed(first.url, { body });
  const [a, b] = [page.locator('#a'), page.locator('#b')];
  await a.evaluate((widget, url) => (widget.server = url), first.url);
  const data = randomData(4 * MiB);
  await pick(b, save('b.bin', data));
  await pick(a, save('a.txt', 'a'));
  expect(await link(a)).toContain(first.url);
  await b.evaluate((widget) => widget.parentNode.prepend(widget));
  second.hurry();
  expect(await link(b)).toContain(second.url);
  expect((await original(await link(b))).equals(data)).toBe(true);
  await expect(part(a, 'file')).toHaveCount(1);
});

test('variables, parts, slots and the colour scheme change its look', async ({ page, serve, embed }) => {
  const head =
    '<style>#own { --softdrop-accent: rgb(0, 100, 0) } #own::part(zone) { border-style: solid } body { --accent: rgb(1, 2, 3) } b { color: var(--accent) }</style>';
  const body = `<soft-drop id="own"><b slot="prompt">Your photos</b><small slot="footer">Terms apply</small><p>No script</p></soft-drop>
    <soft-drop id="auto" theme="auto"></soft-drop><div style="color-scheme: dark"><soft-drop id="dark"></soft-drop></div>`;
  await embed((await serve()).url, { head, body });
  await expect(part(page, 'choose-files')).toHaveCSS('background-color', 'rgb(0, 100, 0)');
  await expect(part(page, 'zone')).toHaveCSS('border-style', 'solid');
  for (const text of ['Your photos', 'Terms apply']) await expect(page.getByText(text)).toBeVisible();
  await expect(page.getByText('Your photos')).toHaveCSS('color', 'rgb(1, 2, 3)');
  await expect(page.getByText('No script')).toBeHidden();

  const [light, dark] = ['rgb(255, 255, 255)', 'rgb(25, 28, 35)'];
  for (const [colorScheme, colours] of Object.entries({ light: [light, light, dark], dark: [light, dark, dark] })) {
    await page.emulateMedia({ colorScheme });
    for (const [index, colour] of colours.entries()) {
      await expect(part(page.locator('soft-drop').nth(index), 'zone')).toHaveCSS('background-color', colour);
    }
  }
});

test('form="" keeps it out of its form, click() picks, and a fields function that throws is an error', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const body = `<form><soft-drop id="w" form=""></soft-drop></form><button onclick="w.click()">Attach</button>
    <script>w.fields = () => { throw new Error('Pick a project first.') }</script>`;
  await embed((await serve()).url, { body });
  const errors = await record(page, 'error');
  const chooser = await chooserOpenedBy(page, () => button(page, 'Attach').click());
  await chooser.setFiles(save('a.txt', 'a'));
  await expect.poll(errors).toEqual([{ code: 'page_error', message: 'Pick a project first.' }]);
  await page.locator('soft-drop').evaluate((widget) => {
    widget.fields = [['_soft_mail_sendto', 'not an address']];
    widget.retry();
  });
  expect(String(await original(await link(page)))).toBe('a');
  await expect(part(page, 'mail')).toContainText('Mail problem: ');
  await page.evaluate(() => (document.documentElement.lang = 'de'));
  await expect(part(page, 'mail')).toHaveText(/^Problem mit der E-Mail: Dieser Dienst /);
});

test('a limit that cannot be read is reported to the page', async ({ page, serve, embed }) => {
  const problem = page.waitForEvent('pageerror');
  await embed((await serve()).url, { body: '<soft-drop max-file-size="plenty"></soft-drop>' });
  expect((await problem).message).toContain('max-file-size="plenty"');
});

test('options in an attribute, where React 18 puts them, give an error and no open link', async ({
  page,
  serve,
  embed,
  save,
}) => {
  const problem = page.waitForEvent('pageerror');
  await embed((await serve()).url, { body: '<soft-drop id="w" options="[object Object]"></soft-drop>' });
  expect((await problem).message).toContain('"options" must be set as a property');
  const errors = await record(page, 'error');
  await pick(page, save('a.txt', 'a'));
  await expect.poll(errors).toMatchObject([{ code: 'page_error' }]);
  await page.evaluate(() => Object.assign(window.w, { options: { password: 'p' } }).retry());
  expect((await fetch(`${await link(page)}?download=y`)).status).toBe(401);
});

test('importing it on a server does not throw', () => {
  const script = `const { SoftDropElement } = await import('softdrop/widget'); console.log(typeof SoftDropElement)`;
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })).toBe(
    'function\n',
  );
});
