// The widget as it is published: its size and its types.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { checkWidgetBudget, WIDGET_BUDGET } from '../../../scripts/build/steps.js';

test('an ordinary upload loads one script, within the budget', () => {
  const script = readFileSync('dist/browser/softdrop.js', 'utf8');
  expect(script).not.toMatch(/\bimport\s*[{"*]/);
  expect(gzipSync(script).length).toBeLessThanOrEqual(WIDGET_BUDGET);
});

test('the build counts static imports and no lazy ones, and fails one byte past its budget', () => {
  const chunk = (fileName, more) => ({ type: 'chunk', fileName, code: fileName.repeat(9), imports: [], ...more });
  const eager = [
    chunk('entry', { isEntry: true, imports: ['near'] }),
    chunk('far'),
    chunk('near', { imports: ['far'] }),
  ];
  const bundle = [...eager, chunk('lazy')];
  const size = eager.reduce((sum, { code }) => sum + gzipSync(code).length, 0);
  expect(checkWidgetBudget(bundle, size)).toBe(size);
  expect(() => checkWidgetBudget(bundle, size - 1)).toThrow(`loads ${size} bytes`);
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
