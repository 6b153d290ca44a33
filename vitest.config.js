import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{shared,server,client,test}/**/*.test.ts'],
    exclude: ['test/cluster/**'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
