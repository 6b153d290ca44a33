// Buffers that are not spent on the disk or a socket wait for the garbage collector, and V8 lets far more of them gather
// than the service itself needs. A process is tuned by its owner, so the command does this and the plugin does not.
import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MiB } from '../../shared/chunks.js';

/** V8's own allowance is 64 MiB. */
const DEAD_BUFFER_ALLOWANCE = 12 * MiB;

/** Buffers that were still in use at two minor collections wait for a major one. */
function collectOldBuffers(): void {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc') as () => void;
  let least = Infinity;
  new PerformanceObserver(() => {
    const held = getHeapStatistics().external_memory;
    least = Math.min(least, held);
    // With hundreds of clients most buffers are alive, and the allowance grows with them.
    if (held - least < Math.max(DEAD_BUFFER_ALLOWANCE, least)) return;
    collect();
    least = Infinity;
  }).observe({ entryTypes: ['gc'] });
}

/** To be called before the service loads, which would grow the young generation to its maximum. */
export function keepMemorySmall(): void {
  // V8's flags are no stable interface, so releases of Node after 24 are left alone.
  if (parseInt(process.versions.node) > 24) return;
  setFlagsFromString('--semi-space-growth-factor=1');
  collectOldBuffers();
}
