// A tree on a distant link: saved to a folder by the page, fetched by the terminal, and as a zip on one connection.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { chromium } from 'playwright';
import { createClient, openFile } from '../../dist/client/engine/index.js';
import { changeFolder, folderContents, standInForPicker } from '../../e2e/support/folder.js';
import { chromiumOptions } from '../../scripts/find-browser.js';
import { COMMAND } from '../../test/support/command.js';
import { MiB } from '../../test/support/data.js';
import { startRelay } from '../../test/support/relay.js';
import { pagePeakMiB } from './memory.js';
import { judge, show } from './report.js';

const LINK = { downMbit: 400, rttMs: 100, windowBytes: MiB };
const TIME_TO_CHOOSE_MS = 1000;

async function secondsOf(program, ...args) {
  const start = performance.now();
  await promisify(execFile)(program, args);
  return (performance.now() - start) / 1000;
}

/** Runs in the page: the seconds from the choice of the folder until the card says how it ended. */
function timeSaving(choosingMs) {
  const pick = window.showDirectoryPicker;
  let chosenAt;
  window.showDirectoryPicker = async () => {
    await new Promise((resolve) => setTimeout(resolve, choosingMs));
    chosenAt = performance.now();
    return pick();
  };
  document.querySelector('[data-save-folder]').click();
  return new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (document.querySelector('.save').dataset.state !== 'saving') resolve((performance.now() - chosenAt) / 1000);
    });
    observer.observe(document.querySelector('#saves'), { subtree: true, attributeFilter: ['data-state'] });
  });
}

async function saveInPage(browser, pageUrl, expected) {
  const page = await browser.newPage();
  await page.addInitScript(standInForPicker);
  await page.goto(pageUrl);
  const seconds = await page.evaluate(timeSaving, TIME_TO_CHOOSE_MS);
  const peakMiB = pagePeakMiB();
  assert.deepEqual(await folderContents(page), expected);
  await changeFolder(page, { tree: null });
  await page.close();
  return { seconds, peakMiB };
}

export const savedFolder = {
  title: 'A tree of 2 × 64 MiB, 100 × 1 MiB and 400 × 64 KiB at 400 Mbit/s, 100 ms, with a 1 MiB window',
  async run({ arena, runs, files }) {
    // With a profile on the disk, since a private window keeps its folder in memory.
    const profile = join(arena.peerFolder, 'profile');
    const browser = await chromium.launchPersistentContext(profile, chromiumOptions());
    const kinds = [files(2, 64 * MiB), files(100, MiB), files(400, MiB / 16)];
    const batch = createClient({ server: arena.server.url }).batch();
    const tree = kinds.flatMap((some, kind) =>
      some.map((file, index) => ({ ...file, name: `tree/${index % 10}/${kind}-${basename(file.path)}` })),
    );
    // Folder by folder, as a tree is sent.
    for (const { path, name } of tree.sort((a, b) => a.name.localeCompare(b.name)))
      batch.add(await openFile(path), name);
    const expected = Object.fromEntries(tree.map(({ name, md5 }) => [name, md5]));
    const { url, pageUrl, deleteUrl } = await batch.submit();
    const relay = await startRelay(arena.server.port, LINK);
    const distant = (address) => relay.url + new URL(address).pathname;
    const [zip, saved] = [`${distant(url)}?simple=y`, join(arena.peerFolder, 'saved')];
    const [inPage, inTerminal, byCurl] = [[], [], []];
    const ways = [
      async () => inPage.push(await saveInPage(browser, distant(pageUrl), expected)),
      async () => inTerminal.push(await secondsOf(process.execPath, COMMAND, 'get', '-q', '-o', saved, zip)),
      async () => byCurl.push(await secondsOf('curl', '-sSf', '-o', saved, zip)),
    ];
    for (let round = 0; round < runs; round++) {
      for (const way of ways) {
        await promisify(execFile)('sync');
        await way();
        rmSync(saved, { force: true });
      }
    }
    const page = show(
      'the page, to a folder',
      inPage.map(({ seconds }) => seconds),
      's',
    );
    const terminal = show('softdrop get, the zip', inTerminal, 's');
    show('curl, the zip on one connection', byCurl, 's');
    show(
      "the page's peak memory",
      inPage.map(({ peakMiB }) => peakMiB),
      'MiB',
    );
    judge("of the terminal's time", page / terminal, { most: 1.2 });
    relay.close();
    await browser.close();
    rmSync(profile, { recursive: true });
    await fetch(deleteUrl, { method: 'DELETE' });
  },
};
