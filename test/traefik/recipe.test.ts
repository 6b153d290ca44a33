// The manual's recipe on the real Traefik. The slow bodies take over a minute, so the tests run side by side.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findProgram } from '../../scripts/find-browser.js';
import { runServer } from '../cluster/support/programs.js';
import { runCommand, startCommand } from '../support/command.js';
import { md5, MiB, randomData } from '../support/data.js';
import { freePort } from '../support/ports.js';
import { makeCertificate, recipes } from '../support/tls.js';

const [STATIC, DYNAMIC] = recipes('yaml');
const STAYS_OFFLINE = 'global: { checkNewVersion: false, sendAnonymousUsage: false }\n';
const folder = mkdtempSync(join(tmpdir(), 'softdrop-traefik-'));
const { cert, key } = makeCertificate(folder);
const running = [];
let server;

beforeAll(async () => void (server = await startCommand({ TRUST_PROXY: '127.0.0.1' })));

afterAll(async () => {
  await Promise.all([server?.close(), ...running.map(({ stop }) => stop('SIGKILL'))]);
  rmSync(folder, { recursive: true, force: true });
});

async function curl(...args) {
  const options = { encoding: 'buffer', maxBuffer: 4 * MiB };
  return (await promisify(execFile)('curl', ['-fsS', '--noproxy', '*', '--cacert', cert, ...args], options)).stdout;
}

/** Runs the recipe with only its addresses and paths replaced, after `edit`. */
async function startTraefik(edit = (text) => text) {
  const program = process.env.TRAEFIK || findProgram('traefik');
  if (!program) {
    throw new Error(
      'Put traefik on PATH, or name it in TRAEFIK: micromamba create -p ~/traefik -c conda-forge traefik',
    );
  }
  const port = await freePort();
  const [url, main, site] = [
    `https://localhost:${port}`,
    join(folder, `${port}.yml`),
    join(folder, `${port}-site.yml`),
  ];
  const localised = (text) =>
    edit(text)
      .replace(':443', `127.0.0.1:${port}`)
      .replace(':3000', `:${server.port}`)
      .replace('/etc/traefik/softdrop.yml', site)
      .replace(/\/etc\/ssl\/\S+\.pem/, cert)
      .replace(/\/etc\/ssl\/\S+\.key/, key)
      .replace('files.example.org', 'localhost');
  writeFileSync(main, STAYS_OFFLINE + localised(STATIC));
  writeFileSync(site, localised(DYNAMIC));
  running.push(await runServer(program, [`--configFile=${main}`], { env: {} }, () => curl(`${url}/healthz`)));
  return url;
}

async function findingsAt(url) {
  const { output } = await runCommand(['doctor', '--json', url], {}, { NODE_EXTRA_CA_CERTS: cert });
  return JSON.parse(output).findings;
}

test.concurrent('the recipe has nothing to mend, and carries a file with an awkward name both ways', async () => {
  const [url, file, data] = [await startTraefik(), join(folder, 'a.bin'), randomData(3 * MiB)];
  writeFileSync(file, data);
  const link = String(await curl('-T', file, `${url}/put/${encodeURIComponent('50% of #1; ?.bin')}?simple=y`)).trim();
  expect(link.startsWith(`${url}/d/`)).toBe(true);
  expect(md5(await curl(link))).toBe(md5(data));

  const findings = await findingsAt(url);
  expect(findings.filter(({ ok }) => !ok)).toEqual([]);
  expect(findings.at(-1).text).toBe('A body that takes 70 seconds arrives.');
});

test.concurrent("the doctor finds what is wrong with Traefik's defaults", async () => {
  const url = await startTraefik((text) =>
    text.replace(/ +transport:\n.*\n.*\n/, '').replace('[http/1.1', '[h2, http/1.1'),
  );
  expect((await findingsAt(url)).filter(({ ok }) => !ok)).toMatchObject([
    { check: 'http2' },
    { check: 'slow-body', text: expect.stringMatching(/cut after 6\d seconds/) },
  ]);
});
