// ESLint keeps the folders in layers. This finds circles within a folder, those of types included.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

function importsOf(file) {
  const specifiers = readFileSync(file, 'utf8').matchAll(/(?:from |import\(?\s*)'(\.[^']*)\.js'/g);
  return [...specifiers].map(([, path]) => join(dirname(file), `${path}.ts`)).filter(existsSync);
}

function circlesIn(graph) {
  const [circles, done] = [[], new Set()];
  function visit(file, path) {
    if (path.includes(file)) return void circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (done.has(file)) return;
    for (const imported of graph.get(file) ?? []) visit(imported, [...path, file]);
    done.add(file);
  }
  for (const file of graph.keys()) visit(file, []);
  return circles;
}

test('no file imports itself by way of others', () => {
  const files = ['shared', 'server', 'client']
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path)))
    .filter((path) => /(?<!\.test)\.ts$/.test(path));
  const graph = new Map(files.map((file) => [file, importsOf(file)]));
  expect(circlesIn(graph)).toEqual([]);

  graph.get('shared/errors.ts').push('server/plugin.ts');
  expect(circlesIn(graph)).not.toEqual([]);
});
