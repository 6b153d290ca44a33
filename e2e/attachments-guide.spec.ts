// Both applications of docs/guide-attachments.md, run as they are printed. Only their ports are changed.
import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { eventually } from '../test/support/data.js';
import { freePort } from '../test/support/ports.js';
import { twoColourJpeg } from './support/images.js';
import { linksOf, names, rows } from './support/layouts.js';
import { holdUploads } from './support/sending.js';
import { button, expect, pick, test } from './support/widget.js';

const guide = readFileSync('docs/guide-attachments.md', 'utf8');
const codeIn = (language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(guide)[1];

const APPLICATIONS = {
  Express: { file: 'app.mjs', code: codeIn('js'), commands: /`(node app\.mjs)`/.exec(guide)[1] },
  Python: { file: 'app.py', code: codeIn('python'), commands: codeIn('sh'), hasService: true },
};

/** The folder is inside the checkout, where `softdrop` and `express` can be imported. */
async function start({ file, code, commands, hasService }, folder, atEnd) {
  const [port, servicePort] = [await freePort(), await freePort()];
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, file), code.replace(/\b4000\b/, port).replace(':3000', `:${servicePort}`));
  const script = `softdrop() { node '${resolve('dist/server/cli/main.js')}' "$@"; }\n${commands}`;
  const env = { ...process.env, SOFTDROP_PORT: servicePort, SOFTDROP_LOG_LEVEL: 'warn' };
  const shell = spawn('bash', ['-c', script], {
    cwd: folder,
    env,
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let errors = '';
  shell.stderr.on('data', (text) => (errors += text));
  atEnd(() => process.kill(-shell.pid, 'SIGKILL'));
  for (const one of hasService ? [port, servicePort] : [port]) {
    const answers = () => fetch(`http://127.0.0.1:${one}/healthz`).catch(() => undefined);
    await eventually('the application', answers, 90_000).catch(() => Promise.reject(new Error(errors)));
  }
  return `http://127.0.0.1:${port}`;
}

async function signIn(page, origin, user) {
  await page.goto(origin);
  await page.locator('[name=user]').fill(user);
  await button(page, 'Sign in').click();
  await button(page, 'Save').waitFor();
}

for (const [name, application] of Object.entries(APPLICATIONS)) {
  test(`the guide gives attachments behind a login in ${name}`, async ({ page, browser, atEnd, save }, testInfo) => {
    test.slow();
    const origin = await start(application, testInfo.outputPath(), atEnd);
    const saveForm = () => Promise.all([page.waitForEvent('load'), button(page, 'Save').click()]);
    const downloads = page.locator('a[href^="/download/"]');
    const hrefs = () => downloads.evaluateAll((all) => all.map(({ href }) => href));
    const textAt = async (href) => (await page.request.get(href)).text();

    await signIn(page, origin, 'ada');
    const photo = await twoColourJpeg(page, 600, 400);
    await pick(page, [save('<b>größe 1:2.txt', 'first'), save('b.txt', 'second'), save('me.jpg', photo)]);
    await saveForm();
    await expect(downloads).toHaveText(['<b>größe 1:2.txt', 'b.txt', 'me.jpg']);
    const [first, second] = await hrefs();
    expect(await textAt(first)).toBe('first');

    // The form shows the private files again, by their signed URLs.
    await expect(names(page)).toHaveText([/größe/, 'b.txt', 'me.jpg']);
    await expect(rows(page).locator('img')).toHaveJSProperty('naturalWidth', 128);
    const signed = await linksOf(page, 3);
    await button(page, 'Remove b.txt').click();
    await pick(page, save('c.txt', 'third'));
    await saveForm();
    await expect(downloads).toHaveText([/größe/, 'me.jpg', 'c.txt']);
    expect((await hrefs())[0]).toBe(first);
    expect(await textAt((await hrefs())[2])).toBe('third');
    expect((await page.request.get(second)).status()).toBe(404);
    expect((await fetch(new URL(signed[1], origin))).status).toBe(410);

    await page.route('**/softdrop.js', (route) => route.abort());
    await page.reload();
    await saveForm();
    await expect(downloads).toHaveCount(3);
    await page.unrouteAll();

    expect((await fetch(first)).status).toBe(401);
    const service = new URL(signed[0], origin).href.replace(/\/d\/.*/, '');
    expect((await fetch(`${service}/put/a.txt`, { method: 'PUT', body: 'a stranger' })).status).toBe(401);
    const other = await browser.newPage();
    atEnd(() => other.close());
    await signIn(other, origin, 'bo');
    expect((await other.request.get(first)).status()).toBe(404);
    expect((await other.request.post(origin, { form: { attachments: signed[0] } })).status()).toBe(400);

    await page.reload();
    for (let left = 3; left > 0; left--)
      await page
        .getByRole('button', { name: /^Remove/ })
        .first()
        .click();
    await saveForm();
    await expect(downloads).toHaveCount(0);
  });
}

test('what the visitor has changed outlasts a reload, and URLs that are signed anew', async ({
  page,
  atEnd,
  save,
}, testInfo) => {
  const origin = await start(APPLICATIONS.Express, testInfo.outputPath(), atEnd);
  await signIn(page, origin, 'ada');
  await pick(page, [save('kept.txt', 'kept'), save('removed.txt', 'removed')]);
  await Promise.all([page.waitForEvent('load'), button(page, 'Save').click()]);
  await button(page, 'Remove removed.txt').click();
  await pick(page, save('new.txt', 'new'));
  const before = await linksOf(page, 2);
  await page.reload();
  await expect(names(page)).toHaveText(['kept.txt', 'new.txt']);

  // As a library does that morphs the page into a newer one.
  const widget = page.locator('soft-drop');
  const renewed = await widget.evaluate(async (element) => {
    const newer = new DOMParser().parseFromString(await (await fetch('/')).text(), 'text/html');
    element.setAttribute('value', newer.querySelector('soft-drop').getAttribute('value'));
    return element.getAttribute('value').split(' ')[0];
  });
  expect(renewed).not.toBe(before[0]);
  expect(await linksOf(page, 2)).toEqual([renewed, before[1]]);

  const release = await holdUploads(page);
  await pick(page, save('late.txt', 'late'));
  await release.held();
  await widget.evaluate((element, links) => (element.value = links), before);
  await release();
  expect((await linksOf(page, 3)).slice(0, 2)).toEqual(before);
  await expect(names(page)).toHaveText(['kept.txt', 'new.txt', 'late.txt']);
});
