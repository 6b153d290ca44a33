import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('../..', import.meta.url));
const shared = { root, isolate: false, testTimeout: 120_000, hookTimeout: 60_000 };

/** The tests in test/server/ that run here once more, on PostgreSQL and S3. */
const REPEATED = [
  'claims/claims',
  'claims/private-claims',
  'requests/guests',
  'requests/guest-limits',
  'routes/admin',
  'routes/admin-owners',
  'ways-in/block-reuse',
  'ways-in/chunks',
  'ways-in/chunks-shortcuts',
  'routes/downloads',
  'ways-in/early-links',
  'ways-in/every-way-in',
  'routes/exports',
  'routes/links',
  'routes/links/applications',
  'routes/links/tickets',
  'routes/my-files',
  'ways-in/partial-chunks',
  'scanning/scanning',
  'scanning/waiting',
  'transfers/manage/own-transfers',
  'ways-in/tus',
  'ways-in/tus-rules',
  'notices/webhooks',
  'ways-in/webuploader',
];

export default defineConfig({
  test: {
    root,
    globalSetup: 'test/cluster/support/global-setup.ts',
    maxWorkers: 2,
    projects: [
      { test: { ...shared, name: 'cluster', include: ['test/cluster/*.test.ts'] } },
      {
        test: {
          ...shared,
          name: 'repeated',
          include: REPEATED.map((name) => `test/server/${name}.test.ts`),
          setupFiles: 'test/cluster/support/instead-of-disk.ts',
        },
      },
    ],
  },
});
