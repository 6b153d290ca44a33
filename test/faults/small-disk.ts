import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../support/service.js';

/** A tmpfs in a mount namespace of its own: it needs no root, and goes when this process does. */
export async function mountSmallDisk(size) {
  const path = scratchFolder();
  const script = 'mount -t tmpfs -o size="$1" tmpfs "$2" && echo mounted && exec cat';
  const holder = spawn('unshare', ['-rm', 'sh', '-c', script, 'sh', String(size), path], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void holder.stdin.end());
  const [said] = await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit')]);
  if (!Buffer.isBuffer(said)) throw new Error('This test needs "unshare -rm", which this system does not allow.');

  const outside = `/proc/${holder.pid}/root${path}`;
  const free = () => statfsSync(outside).bavail * statfsSync(outside).bsize;
  return {
    /** Where it is for a command that `wrapper` runs. */
    path,
    wrapper: ['nsenter', '--target', String(holder.pid), '--user', '--mount', '--preserve-credentials'],
    free,
    /** Takes all that is free but `spare`, as another program might. */
    fill: (spare = 0) => appendFileSync(join(outside, 'filler'), Buffer.alloc(free() - spare)),
  };
}
