import { appendFileSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../../test/support/engine.js';
import { openFile } from './open-file.js';

test('a file past 4 GiB has its size, and its end can be read', async () => {
  const path = join(scratchFolder({ sparse: 'start' }), 'sparse');
  truncateSync(path, 2 ** 32 + 5);
  appendFileSync(path, 'the end');
  const blob = await openFile(path);
  expect(blob.size).toBe(2 ** 32 + 12);
  expect(
    await blob
      .slice(2 ** 32)
      .slice(5, 99)
      .text(),
  ).toBe('the end');
  expect(await new Response(blob.slice(-3).stream()).text()).toBe('end');
});

test('a folder is refused', async () => {
  await expect(openFile(scratchFolder())).rejects.toThrow('is not a regular file');
});

test.each(['/proc/version', '/sys/devices/system/cpu/online'])(
  '%s, whose size is reported wrongly, is whole',
  async (path) => {
    const content = readFileSync(path, 'utf8');
    expect(statSync(path).size).not.toBe(content.length);
    expect(await (await openFile(path)).text()).toBe(content);
  },
);

test('an empty file is empty', async () => {
  expect((await openFile(join(scratchFolder({ empty: '' }), 'empty'))).size).toBe(0);
});
