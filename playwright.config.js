import { defineConfig } from '@playwright/test';
import { chromiumOptions } from './scripts/find-browser.js';

export default defineConfig({
  testDir: 'e2e',
  timeout: 90_000,
  expect: { timeout: 20_000 },
  fullyParallel: true,
  workers: 2,
  forbidOnly: true,
  reporter: 'list',
  use: { launchOptions: chromiumOptions() },
});
