// npm run bench:saving -- [--mib 2048] [--mbit 400] [way…]
// Saves one large encrypted file from the recipient's page: first damaged, and then across a cut, comparing its bytes.
import assert from 'node:assert/strict';
import { createReadStream, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runCommand, startCommand } from '../../test/support/command.js';
import { MiB, sleep } from '../../test/support/data.js';
import { startRelay } from '../../test/support/relay.js';
import { makeFiles, md5Of } from '../speed/files.js';
import { pagePeakMiB } from '../speed/memory.js';
import { WAYS } from './browsers.js';

const PATIENCE_MS = 15 * 60_000;
/** Past whatever arrives of the first answer, which the page leaves unread. */
const DAMAGE_AT = 256 * MiB;
/** For the browser to remove a download that has failed. */
const CLEAN_UP_MS = 3000;

const { values, positionals } = parseArgs({
  options: { mib: { type: 'string', default: '2048' }, mbit: { type: 'string', default: '400' } },
  allowPositionals: true,
});
const names = positionals.length > 0 ? positionals : Object.keys(WAYS);
const [size, downMbit] = [Number(values.mib) * MiB, Number(values.mbit)];
if (!names.every((name) => Object.hasOwn(WAYS, name)) || !(size > 0 && downMbit > 0)) {
  console.error(`Usage: npm run bench:saving -- [--mib 2048] [--mbit 400] [${Object.keys(WAYS).join('|')}]…`);
  process.exit(1);
}

async function until(what, find) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(500)) {
    const found = await find();
    if (found) return found;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/** Browsers write under another name until the file is whole. */
function findSaved(folder) {
  return readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .find(
      (path) => !/\.(part|crdownload|crswap)$/.test(path) && statSync(path, { throwIfNoEntry: false })?.size === size,
    );
}

/** Clicks Download, and gives what the page says at the end. */
async function download(browser, meanwhile) {
  await browser.run('document.querySelector("#save-all").click()');
  await until('the end', () => {
    meanwhile?.();
    return browser.run('document.querySelector(".save")?.dataset.state !== "saving"');
  });
  return browser.run('document.querySelector("#saves").textContent');
}

/** Gives the name and the size of what a damaged download leaves. */
async function leftByDamage(browser, relay, folder) {
  relay.flipAt(relay.received + Math.min(size / 2, DAMAGE_AT), 'down');
  assert.match(await download(browser), /was not saved/);
  await sleep(CLEAN_UP_MS);
  const left = readdirSync(folder).filter((name) => name.includes('.bin'));
  return left.map((name) => `${name} with ${statSync(join(folder, name)).size} bytes`).join(', ') || 'nothing';
}

async function save(name, link, relay, folder) {
  mkdirSync(folder);
  const browser = await WAYS[name].open(folder);
  try {
    await browser.visit(link);
    await until('the list', () => browser.run('!document.querySelector("#opened").hidden'));
    if (WAYS[name].prepare) await browser.run(WAYS[name].prepare);
    const idleMiB = pagePeakMiB();
    const left = await leftByDamage(browser, relay, folder);
    const [start, half] = [Date.now(), relay.received + size / 2];
    let isCut = false;
    const cutHalfway = () => !isCut && (isCut = relay.received > half) && relay.cut();
    assert.match(await download(browser, cutHalfway), /decrypted and checked/);
    const path = await until('the file', () => findSaved(folder));
    const [seconds, peakMiB] = [(Date.now() - start) / 1000, pagePeakMiB()];
    return { seconds, idleMiB, peakMiB, isCut, left, md5: await md5Of(createReadStream(path)) };
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true });
  }
}

const folder = mkdtempSync(join(tmpdir(), 'softdrop-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
const server = await startCommand({ DATA_DIR: join(folder, 'data') });
const relay = await startRelay(server.port, { downMbit });
try {
  const [file] = makeFiles(join(folder, 'source'), 1, size);
  const args = ['send', '--encrypt', '--server', server.url, file.path];
  const { code, output } = await runCommand(args, {}, { XDG_STATE_HOME: folder });
  assert.equal(code, 0, output);
  console.log(`${values.mib} MiB at ${downMbit} Mbit/s, load ${loadavg()[0]}`);
  for (const name of names) {
    const link = output.trim().replace(server.url, relay.url);
    const { seconds, idleMiB, peakMiB, isCut, left, md5 } = await save(name, link, relay, join(folder, name));
    assert.equal(md5, file.md5, `${name} saved other bytes`);
    const memory = `the page's peak ${peakMiB.toFixed(0)} MiB, ${idleMiB.toFixed(0)} before the click`;
    console.log(
      `  ${name.padEnd(16)} the same bytes in ${seconds.toFixed(0)} s${isCut ? ' with a cut' : ''}; ${memory}`,
    );
    console.log(`  ${''.padEnd(16)} a damaged download left ${left}`);
  }
} finally {
  relay.close();
  await server.close();
}
