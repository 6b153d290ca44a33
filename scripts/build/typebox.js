// TypeBox comes as 700 modules, and loading them took a quarter of the service's start. So dist holds it in one piece.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, posix, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'vite';

const FOLDER = 'dist/typebox';
const ENTRIES = { typebox: 'index', 'typebox/compile': 'compile' };

/** Bundles it, and points the imports of the compiled scripts at the bundle. Types keep coming from the package. */
export async function buildTypebox() {
  const input = Object.fromEntries(
    Object.entries(ENTRIES).map(([specifier, name]) => [name, fileURLToPath(import.meta.resolve(specifier))]),
  );
  await build({
    configFile: false,
    publicDir: false,
    logLevel: 'warn',
    ssr: { noExternal: true },
    build: {
      ssr: true,
      outDir: FOLDER,
      target: 'es2023',
      rolldownOptions: { input, output: { chunkFileNames: '[name]-[hash].js', comments: false } },
    },
  });
  const licence = new URL('../license', import.meta.resolve('typebox'));
  writeFileSync(join(FOLDER, 'licence.txt'), readFileSync(licence));

  for (const name of readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('.js'))) {
    const path = join('dist', name);
    const way = relative(dirname(path), FOLDER).replaceAll(sep, posix.sep);
    const script = readFileSync(path, 'utf8').replace(/ from '(typebox[^']*)';/g, (_, specifier) => {
      if (!ENTRIES[specifier]) throw new Error(`${path} imports ${specifier}. Add that to scripts/build/typebox.js.`);
      return ` from '${way}/${ENTRIES[specifier]}.js';`;
    });
    writeFileSync(path, script);
  }
}
