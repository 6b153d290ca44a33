import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The fault tests are short files that run long, and would otherwise come last and leave a core idle. */
class FaultsFirst extends BaseSequencer {
  async sort(files) {
    const isFault = ({ moduleId }) => Number(moduleId.includes('/test/faults/'));
    return (await super.sort(files)).sort((a, b) => isFault(b) - isFault(a));
  }
}

export default defineConfig({
  test: {
    include: ['{shared,server,client,test}/**/*.test.ts'],
    exclude: ['test/cluster/**'],
    // The tests often wait for servers and timers, so even two cores have room for three at once.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    // A worker loads the service once, not once for each file. So a test puts back whatever it fakes.
    isolate: false,
    sequence: { sequencer: FaultsFirst },
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
