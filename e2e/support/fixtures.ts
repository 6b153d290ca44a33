import { test as base } from '@playwright/test';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { startCommand } from '../../test/support/command.js';
import { hostServer } from '../../test/support/server-host.js';

export { expect } from '@playwright/test';

export const test = base.extend({
  /** Registers work for the end of the test; the latest runs first. */
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern.
  async atEnd({}, use) {
    const steps = [];
    await use((step) => steps.unshift(step));
    for (const step of steps) await step();
  },

  sharedServer: [
    // eslint-disable-next-line no-empty-pattern -- As above.
    async ({}, use) => {
      const { url, port, close } = await startCommand();
      await use({ url, port });
      await close();
    },
    { scope: 'worker' },
  ],

  /**
   * `serve()` gives the `url` and `port` of the real command with its defaults, which the tests of a worker share.
   * `serve(settings)`, even with `{}`, starts a server for this test alone, whose `dataDir` it may look into.
   */
  async serve({ atEnd, sharedServer }, use) {
    await use(async (settings) => {
      if (!settings) return sharedServer;
      const server = await hostServer(settings);
      atEnd(server.close);
      return server;
    });
  },

  /** `serveAlone(settings)` starts the real command for this test, which may kill it with `stop()` and `start()` it again. */
  async serveAlone({ atEnd }, use) {
    await use(async (settings) => {
      const server = await startCommand(settings);
      atEnd(server.close);
      return server;
    });
  },

  /** `site(handler)` starts another origin, and gives its address. */
  async site({ atEnd }, use) {
    await use(async (handler) => {
      const server = createServer(handler).listen(0, '127.0.0.1');
      await once(server, 'listening');
      atEnd(() => server.close().closeAllConnections());
      return `http://127.0.0.1:${server.address().port}`;
    });
  },

  /** `save(path, bytes)` writes a file in a scratch folder, and gives its full path. */
  async save({ atEnd }, use) {
    const folder = mkdtempSync(join(tmpdir(), 'softdrop-files-'));
    atEnd(() => rmSync(folder, { recursive: true, force: true }));
    await use((name, bytes) => {
      const path = join(folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, bytes);
      return path;
    });
  },
});
