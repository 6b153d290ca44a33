// Installs the package as users do, from its tarball and from git, and sends a file through each installation.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const scratch = mkdtempSync(join(tmpdir(), 'softdrop-package-'));
const run = (cwd, program, ...args) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();

const IMPORTS = `
  import assert from 'node:assert/strict';
  import softdrop from 'softdrop';
  import { createClient } from 'softdrop/client';
  import 'softdrop/widget';
  assert.deepEqual([typeof softdrop, typeof createClient], ['function', 'function']);`;

async function addressOf(server) {
  for await (const line of createInterface(server.stdout)) {
    const [address] = /http:\/\/[\d.:]+/.exec(line) ?? [];
    if (address) return address;
  }
  throw new Error('The server ended before it was ready.');
}

async function tryInstalling(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  const allowScripts = { 'better-sqlite3': true };
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module', allowScripts }));
  run(folder, 'npm', 'install', source);
  run(folder, process.execPath, '--input-type=module', '--eval', IMPORTS);

  const command = join(folder, 'node_modules/.bin/softdrop');
  const server = spawn(command, ['serve', '--port', '0'], { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(server, 'exit');
  try {
    const address = await addressOf(server);
    server.stdout.resume();
    const bytes = randomBytes(12_000_000);
    writeFileSync(join(folder, 'sent.bin'), bytes);
    writeFileSync(
      join(folder, 'got.zip'),
      Buffer.from(await (await fetch(run(folder, command, 'send', '--server', address, 'sent.bin'))).arrayBuffer()),
    );
    run(folder, 'unzip', '-q', 'got.zip', '-d', 'got');
    assert.ok(readFileSync(join(folder, 'got/sent.bin')).equals(bytes), 'The download differs from the upload.');
    assert.match(await (await fetch(`${address}/softdrop.js`)).text(), /soft-drop/);
    console.log(`Installed from ${name}: a file went up and came back whole.`);
  } finally {
    server.kill();
    await exited;
  }
}

try {
  // `softdrop send` keeps its owner secret there.
  process.env.XDG_STATE_HOME = process.env.XDG_CONFIG_HOME = join(scratch, 'state');
  const tarball = run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch).split('\n').at(-1);
  await tryInstalling('tarball', join(scratch, tarball));
  await tryInstalling('git', `git+${pathToFileURL('.').href}#${run('.', 'git', 'rev-parse', 'HEAD')}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
