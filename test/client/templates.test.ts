// The widget's types for frameworks, checked by each framework's own tool on the examples and on deliberate mistakes.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { expect, test } from 'vitest';

const cwd = resolve('test/client/templates');

function outputOf(tool, ...args) {
  return new Promise((done) => execFile(resolve('node_modules/.bin', tool), args, { cwd }, (_, text) => done(text)));
}

function wrongLines(...names) {
  return names.flatMap((name) =>
    readFileSync(resolve(cwd, name), 'utf8')
      .split('\n')
      .flatMap((line, index) => (/(\/\/|<!--) wrong/.test(line) ? [`${name}:${index + 1}`] : [])),
  );
}

const placesIn = (output, pattern) => [
  ...new Set(Array.from(output.matchAll(pattern), ([, path, line]) => `${basename(path)}:${line}`)),
];

test('JSX and Vue', async () => {
  const output = await outputOf('vue-tsc', '--pretty', 'false');
  expect(placesIn(output, /^(\S+)\((\d+),\d+\): error/gm), output).toEqual(wrongLines('Cases.tsx', 'Cases.vue'));
});

test('Svelte', async () => {
  const output = await outputOf(
    'svelte-check',
    '--workspace',
    resolve('.'),
    '--tsconfig',
    resolve(cwd, 'tsconfig.json'),
    '--output',
    'machine',
  );
  expect(placesIn(output, /(?:ERROR|WARNING) "(\S+\.svelte)" (\d+)/g), output).toEqual(wrongLines('Cases.svelte'));
});
