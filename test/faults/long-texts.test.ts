import { expect, test } from 'vitest';
import { LONG_TEXTS, startWithCpuCeiling } from '../server/ways-in/long-texts.js';
import { plant } from './plant.js';

test.for(LONG_TEXTS)('without its guard, this fails: $about', { timeout: 180_000 }, async ({ withoutGuard, send }) => {
  const server = await startWithCpuCeiling(plant(withoutGuard));
  await expect(send(server)).rejects.toThrow('fetch failed');
  // The signal with which the system enforces the ceiling, and not the one that is sent here.
  expect(await server.stop('SIGTERM')).toEqual([null, 'SIGKILL']);
});
