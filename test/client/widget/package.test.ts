// The widget as it is published: its size and its types.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { buildWidget } from '../../../scripts/build-browser.js';

test('the build fails one byte past its budget', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-build-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const size = await buildWidget(folder);
  expect(size).toBe(gzipSync(readFileSync(join(folder, 'softdrop.js'))).length);
  await expect(buildWidget(folder, size - 1)).rejects.toThrow(`loads ${size} bytes`);
});

test('a TypeScript page gets the types of the element and its events', () => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const options = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --lib es2023,dom'.split(' ');
  expect(() =>
    execFileSync(process.execPath, [tsc, ...options, 'test/support/widget-types.ts'], { stdio: 'inherit' }),
  ).not.toThrow();
});
