import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// A worker loads the service once, not once for each file. So a test puts back whatever it fakes.
const common = { isolate: false, testTimeout: 60_000, hookTimeout: 60_000 };

export default defineConfig({
  test: {
    // The tests often wait for servers and timers, so even two cores have room for four at once.
    maxWorkers: Math.max(4, availableParallelism() - 1),
    projects: [
      {
        test: {
          ...common,
          name: 'main',
          include: ['{shared,server,client,test}/**/*.test.ts'],
          exclude: ['test/{cluster,faults,traefik}/**'],
        },
      },
      { test: { ...common, name: 'faults', include: ['test/faults/*.test.ts'] } },
      { test: { ...common, name: 'traefik', include: ['test/traefik/*.test.ts'], testTimeout: 180_000 } },
    ],
  },
});
