import { defineConfig } from '@playwright/test';
import { testBrowserOptions } from './scripts/find-browser.js';

const browser = testBrowserOptions();
// A name that is not loopback's makes a page an insecure context.
browser.args.push('--no-proxy-server', '--host-resolver-rules=MAP plain.test 127.0.0.1');

export default defineConfig({
  testDir: 'e2e',
  timeout: 90_000,
  expect: { timeout: 20_000 },
  fullyParallel: true,
  // More than two cores, since each waits part of the time.
  workers: 4,
  forbidOnly: true,
  reporter: 'list',
  projects: [
    { name: 'main', testIgnore: ['**/e2e/webkit/**', '**/e2e/released/**'] },
    // One screen at a time: two that start together can take the same number.
    { name: 'webkit', testDir: 'e2e/webkit', workers: 1 },
    { name: 'released', testDir: 'e2e/released' },
  ],
  use: { launchOptions: browser },
});
