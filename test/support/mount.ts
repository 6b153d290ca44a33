// `createSoftdrop` in this process, for the length of one test.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished, vi } from 'vitest';
import { createSoftdrop } from '../../server/index.js';
import { scratchFolder } from './service.js';

export async function openDrop(options) {
  const drop = await createSoftdrop({ prefix: '/files', dataDir: scratchFolder(), ...options });
  onTestFinished(drop.close);
  return drop;
}

/** Serves with Node's own server, and gives the origin. */
export async function serveListener(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Collects the lines that a mounted service logs. */
export function watchLog() {
  const lines = [];
  const spy = vi.spyOn(process.stderr, 'write').mockImplementation((line) => lines.push(String(line)) > 0);
  onTestFinished(() => spy.mockRestore());
  return lines;
}
