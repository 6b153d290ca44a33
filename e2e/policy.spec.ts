import { md5, MiB, randomData } from '../test/support/data.js';
import { expect, link, pick, record, test } from './support/widget.js';

const contents = [randomData(24 * MiB + 17), randomData(3 * MiB), randomData(5000), Buffer.alloc(0)];

async function expectUpload(page, save) {
  const completed = await record(page, 'complete');
  await pick(
    page,
    contents.map((bytes, n) => save(`${n}.bin`, bytes)),
  );
  await link(page);
  expect((await completed())[0].files.map((file) => file.md5)).toEqual(contents.map(md5));
}

const policies = {
  'workers and WebAssembly allowed': [(url) => `script-src ${url} 'wasm-unsafe-eval'; worker-src blob:`, false],
  'no worker and no WebAssembly': [(url) => `script-src ${url}; worker-src 'none'`, true],
  'a worker without WebAssembly': [(url) => `script-src ${url}; worker-src blob:`, true],
  'Trusted Types': [(url) => `script-src ${url}; require-trusted-types-for 'script'`, true],
};

for (const [name, [policy, hashesOnPage]] of Object.entries(policies)) {
  test(`it works under a policy with ${name}`, async ({ page, serve, embed, save }) => {
    const { url } = await serve();
    const loaded = [];
    page.on('request', (request) => loaded.push(request.url()));
    await embed(url, {
      headers: { 'content-security-policy': `default-src 'none'; connect-src ${url}; ${policy(url)}` },
    });
    await expectUpload(page, save);
    expect(loaded.some((address) => address.includes('on-page'))).toBe(hashesOnPage);
  });
}

test('a fallback hasher that cannot be loaded is not blamed on the files', async ({ page, serve, embed, save }) => {
  await page.route('**/on-page-*.js', (route) => route.abort());
  await embed((await serve()).url, { headers: { 'content-security-policy': `worker-src 'none'` } });
  const errors = await record(page, 'error');
  await pick(page, [save('large.bin', contents[1]), save('small.bin', contents[2])]);
  await expect.poll(errors).toMatchObject([{ code: 'load_failed' }, { code: 'load_failed' }]);
});

test('it works on plain http, with storage blocked', async ({ page, serve, site, save }) => {
  const { url } = await serve({ ALLOWED_ORIGINS: '*' });
  await page.addInitScript(() => {
    const get = () => {
      throw new DOMException('Access is denied.', 'SecurityError');
    };
    for (const name of ['localStorage', 'sessionStorage', 'indexedDB']) Object.defineProperty(window, name, { get });
  });
  const origin = await site((_, response) => {
    response.writeHead(200, { 'content-type': 'text/html' });
    response.end(`<script type="module" src="${url}/softdrop.js"></script><soft-drop></soft-drop>`);
  });
  await page.goto(origin.replace('127.0.0.1', 'plain.test'));
  expect(await page.evaluate(() => [isSecureContext, 'subtle' in crypto])).toEqual([false, false]);
  await expectUpload(page, save);
});
