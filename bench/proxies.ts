// node scripts/run-ts.js bench/proxies.ts [--mib 128] [--runs 1]
// The widget's upload through each of the manual's recipes, and `softdrop get`, on a fast and distant link.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import { chromium } from 'playwright';
import { chromiumOptions } from '../scripts/find-browser.js';
import { COMMAND, startCommand } from '../test/support/command.js';
import { MiB } from '../test/support/data.js';
import { startRelay } from '../test/support/relay.js';
import { makeCertificate, recipes, startCaddyRecipe, startNginxRecipe } from '../test/support/tls.js';
import { describeMachine, percentile } from './load/machine.js';
import { makeFiles } from './speed/files.js';

const LINK = { mbit: 400, downMbit: 400, rttMs: 100, windowBytes: 4 * MiB };

const text = (fallback) => ({ type: 'string', default: fallback });
const { values } = parseArgs({ options: { mib: text('128'), runs: text('1') } });
const folder = mkdtempSync(join(tmpdir(), 'softdrop-bench-'));
const [file] = makeFiles(join(folder, 'files'), 1, Number(values.mib) * MiB);
const certificate = makeCertificate(folder);

async function report(title, timeOnce) {
  const times = [];
  while (times.length < Number(values.runs)) times.push(await timeOnce());
  console.log(`| ${title} | ${(percentile(times, 0.5) / 1000).toFixed(1)} s |`);
}

/** Runs in the page. Resolves `window.outcome` with the time from the pick to the link. */
function addWidget() {
  const widget = document.body.appendChild(document.createElement('soft-drop'));
  let pickedAt;
  widget.addEventListener('input', () => (pickedAt = Date.now()), { capture: true });
  window.outcome = new Promise((resolve, reject) => {
    widget.addEventListener('softdrop:complete', ({ detail }) =>
      resolve({ ms: Date.now() - pickedAt, url: detail.url }),
    );
    widget.addEventListener('softdrop:error', ({ detail }) => reject(new Error(detail.message)));
  });
}

/** Each upload is a new visitor's, so the server does not know the file. */
async function timeUpload(browser, port, serverUrl) {
  const relay = await startRelay(port, LINK);
  const context = await browser.newContext({ ignoreHTTPSErrors: true });
  try {
    const page = await context.newPage();
    await page.goto(`https://localhost:${relay.port}/healthz`);
    await page.addScriptTag({ type: 'module', url: '/softdrop.js' });
    await page.evaluate(addWidget);
    await page.locator('soft-drop input[type=file]').first().setInputFiles(file.path);
    const { ms, url } = await page.evaluate(() => window.outcome);
    const stored = await context.request.head(`${serverUrl}${new URL(url).pathname}?simple=y`);
    assert.equal(stored.headers()['softdrop-md5'], file.md5);
    return ms;
  } finally {
    await context.close();
    relay.close();
  }
}

async function softdrop(...args) {
  const env = { ...process.env, XDG_STATE_HOME: folder };
  return (await promisify(execFile)(process.execPath, [COMMAND, ...args], { env })).stdout.trim();
}

async function timeGet(server, link, connections) {
  const relay = await startRelay(server.port, { ...LINK, windowBytes: MiB });
  const start = performance.now();
  const saved = await softdrop('get', '--connections', connections, '-o', folder, link.replace(server.url, relay.url));
  const ms = performance.now() - start;
  relay.close();
  rmSync(saved);
  return ms;
}

const [[nginx, nginxHttp2], [caddy]] = [recipes('nginx'), recipes('caddy')];
const PROXIES = {
  'nginx, as printed': (port) => startNginxRecipe(nginx, port, certificate),
  'nginx with HTTP/2, as printed': (port) =>
    startNginxRecipe(nginx.replace('listen 443 ssl;', nginxHttp2), port, certificate),
  'Caddy, as printed': (port) => startCaddyRecipe(caddy, port),
  'Caddy with HTTP/2': (port) => startCaddyRecipe(caddy.replace('alpn http/1.1', 'alpn h2'), port),
};

console.log(describeMachine());
const browser = await chromium.launch(chromiumOptions());
const plain = await startCommand({ TRUST_PROXY: '127.0.0.1' });
const direct = await startCommand({ TLS_CERT: certificate.cert, TLS_KEY: certificate.key });
try {
  await report("Softdrop's own TLS", () => timeUpload(browser, direct.port, direct.url));
  for (const [title, start] of Object.entries(PROXIES)) {
    const proxy = await start(plain.port);
    await report(title, () => timeUpload(browser, proxy.port, plain.url)).finally(proxy.close);
  }
  const link = await softdrop('send', '--simple', '--server', plain.url, file.path);
  for (const count of ['1', '6']) await report(`get --connections ${count}`, () => timeGet(plain, link, count));
} finally {
  await Promise.all([browser.close(), plain.close(), direct.close()]);
  rmSync(folder, { recursive: true, force: true });
}
