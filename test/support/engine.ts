// The engine in Node, against the real command.
import { mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { createClientWith, createCommons } from '../../client/engine/client.js';
import { storedPaths } from './data-directory.js';
import { md5 } from './data.js';

/** Closes a server, relay or gateway when the test ends. */
export async function forThisTest(starting) {
  const started = await starting;
  onTestFinished(() => started.close());
  return started;
}

export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-files-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  return folder;
}

/** A batch of `{ path: bytes }` from a client that shares nothing with other tests. */
export function batchOf(url, files, { silenceMs = undefined, commons = createCommons(silenceMs), ...options } = {}) {
  const batch = createClientWith(commons, { server: url, ...options }).batch();
  for (const [path, bytes] of Object.entries(files)) batch.add(new Blob([bytes]), path);
  onTestFinished(() => batch.pause());
  return batch;
}

export function statesOf(batch) {
  const states = new Set();
  batch.subscribe(() => states.add(batch.state));
  return states;
}

/** The server's own MD5s are right, and a single file downloads as it was sent. */
export async function expectDelivery(transfer, files) {
  const expected = Object.entries(files).map(([path, bytes]) => ({ path, size: bytes.length, md5: md5(bytes) }));
  const urlAt = (position) => new URL(`?file=${position}`, transfer.url).href;
  expect(transfer.files).toEqual(expected.map((file, position) => ({ ...file, url: urlAt(position) })));
  if (expected.length > 1) return;
  const response = await fetch(`${transfer.url}?simple=y`);
  expect(md5(Buffer.from(await response.arrayBuffer()))).toBe(expected[0].md5);
}

/** The bytes of uploads and files in a data directory. */
export function storedBytes(dataDir) {
  return storedPaths(dataDir).reduce(
    (total, path) => total + (statSync(path, { throwIfNoEntry: false })?.size ?? 0),
    0,
  );
}
