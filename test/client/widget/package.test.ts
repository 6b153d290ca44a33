// The widget as it is published: its files and its types.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';

test('no part that loads on demand imports the entry, which a page may have loaded under another address', () => {
  const parts = readdirSync('dist/browser/softdrop').filter((name) => name.endsWith('.js'));
  const importsEntry = (name) => readFileSync(`dist/browser/softdrop/${name}`, 'utf8').includes('../softdrop.js');
  expect(parts.length).toBeGreaterThan(0);
  expect(parts.filter(importsEntry)).toEqual([]);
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
