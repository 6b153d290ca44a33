// The widget as it is published: its size and its types.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';

/** Checked here and not by the build: gzip's output differs between machines, and `npm start` builds on any of them. */
const WIDGET_BUDGET = 40_000;

test('an ordinary upload loads one script, within the budget', () => {
  const script = readFileSync('dist/browser/softdrop.js', 'utf8');
  expect(script).not.toMatch(/\bimport\s*[{"*]/);
  expect(gzipSync(script).length).toBeLessThanOrEqual(WIDGET_BUDGET);
});

test('the licences of bundled packages are published', () => {
  expect(readFileSync('dist/browser/licences.txt', 'utf8')).toMatch(/^hash-wasm\/LICENSE$/m);
});

test('a TypeScript page gets the types of the element and its events', () => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const options = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --lib es2023,dom'.split(' ');
  expect(() =>
    execFileSync(process.execPath, [tsc, ...options, 'test/support/widget-types.ts'], { stdio: 'inherit' }),
  ).not.toThrow();
});
