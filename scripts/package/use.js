// Runs in a project that has installed the package. Whatever reaches stderr, from a child too, fails the check.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import Fastify from 'fastify';
import softdrop from 'softdrop';
import { createClient, openFile } from 'softdrop/client';
import 'softdrop/widget';

const DIST = resolve('node_modules/softdrop/dist');
const COMMAND = resolve('node_modules/.bin/softdrop');
const PIPED = { stdio: ['ignore', 'pipe', 'inherit'] };
/** One comes in chunks, which the worker thread hashes, and in a stored zip. The other's zip is compressed. */
const FILES = { 'noise.bin': randomBytes(40_000_000), 'text.txt': Buffer.from('The same line.\n'.repeat(10_000)) };

const run = (program, ...args) => execFileSync(program, args, { ...PIPED, encoding: 'utf8' }).trim();
const checkCopy = (path, name) => assert.ok(readFileSync(path).equals(FILES[name]), `${path} is not what was sent.`);

async function fetchOk(url, init) {
  const response = await fetch(url, init);
  assert.ok(response.ok, `${url} answered ${response.status}.`);
  return Buffer.from(await response.arrayBuffer());
}

/** Back ends load only when they are used, so a dependency that is missing would otherwise not show. */
async function checkDependencies() {
  const scripts = readdirSync(DIST, { recursive: true }).filter((path) => /^(?!browser).*\.js$/.test(path));
  const libraries = scripts.filter((path) => !/\b(main|worker)\.js$/.test(path));
  for (const path of libraries) await import(pathToFileURL(join(DIST, path)));
  // The public types need TypeBox, whose code is bundled.
  const code = [...scripts, 'shared/wire.d.ts'].map((path) => readFileSync(join(DIST, path), 'utf8')).join('\n');
  const isImported = (name) => new RegExp(`(from |import\\()'${name}['/]`).test(code);
  const { dependencies } = JSON.parse(readFileSync(join(DIST, '../package.json'), 'utf8'));
  const unused = Object.keys(dependencies).filter((name) => !isImported(name));
  assert.deepEqual(unused, [], `Nothing imports ${unused.join(', ')}.`);
}

async function addressOf(server) {
  for await (const line of createInterface(server.stdout)) {
    const [address] = /http:\/\/[\d.:]+/.exec(line) ?? [];
    if (address) return address;
  }
  throw new Error('The server ended before it was ready.');
}

async function useCommand() {
  const server = spawn(COMMAND, ['serve', '--port', '0', '--log-level', 'warn'], PIPED);
  const exited = once(server, 'exit');
  try {
    const address = await addressOf(server);
    server.stdout.resume();
    for (const name of Object.keys(FILES)) {
      const link = run(COMMAND, 'send', '--quiet', '--server', address, name);
      checkCopy(run(COMMAND, 'get', '--quiet', '--simple', '--output', 'plain/', link), name);
      run('unzip', '-qo', run(COMMAND, 'get', '--quiet', '--output', 'zips/', link), '-d', 'unzipped');
      checkCopy(join('unzipped', name), name);
    }
    run(COMMAND, 'check');
    assert.match(String(await fetchOk(`${address}/softdrop.js`)), /soft-drop/);
  } finally {
    server.kill();
  }
  assert.deepEqual(await exited, [0, null], 'The server did not stop cleanly.');
}

async function usePlugin() {
  const token = 'the-token-of-the-operator';
  const app = Fastify({ logger: { level: 'warn', stream: process.stderr } });
  await app.register(softdrop, { prefix: '/files', dataDir: 'plugin-data', metricsToken: token });
  try {
    const server = `${await app.listen({ host: '127.0.0.1', port: 0 })}/files`;
    const batch = createClient({ server }).batch();
    for (const name of Object.keys(FILES)) batch.add(await openFile(name), name);
    writeFileSync('both.zip', await fetchOk((await batch.submit()).url));
    run('unzip', '-q', 'both.zip', '-d', 'both');
    for (const name of Object.keys(FILES)) checkCopy(join('both', name), name);

    const body = new FormData();
    body.append('file', new Blob([FILES['text.txt']]), 'text.txt');
    await fetchOk(`${server}/perl/soft/ul.pl`, { method: 'POST', body });
    await fetchOk(`${server}/tus`, { method: 'POST', headers: { 'tus-resumable': '1.0.0', 'upload-length': '1' } });
    await fetchOk(`${server}/metrics`, { headers: { authorization: `Bearer ${token}` } });
    for (const path of ['/', '/api/v1/openapi.json']) await fetchOk(server + path);
  } finally {
    await app.close();
  }
}

for (const [name, bytes] of Object.entries(FILES)) writeFileSync(name, bytes);
await useCommand();
await usePlugin();
await checkDependencies();
