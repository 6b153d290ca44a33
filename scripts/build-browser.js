// Bundles what browsers load into dist/browser: the widget with its on-demand chunks, and the service's own pages.
import { existsSync, readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';

/** The most, in gzipped bytes, that an ordinary upload may load, inside a form too. */
export const WIDGET_BUDGET = 30_000;

const root = fileURLToPath(new URL('..', import.meta.url));

/** The minifier can inline a `const`, but not the `var` that it would otherwise become. */
const MINIFIED = { minify: true, comments: false, topLevelVar: false };

async function bundle(outDir, output, options) {
  const result = await build({
    root,
    configFile: false,
    publicDir: false,
    logLevel: 'warn',
    // Relative addresses keep working behind a proxy's sub-path and on another origin.
    base: './',
    build: {
      outDir,
      emptyOutDir: false,
      modulePreload: false,
      target: ['chrome112', 'firefox115', 'safari16.4'],
      ...options,
      rolldownOptions: { ...options.rolldownOptions, output: { ...output, ...MINIFIED } },
    },
  });
  return [result].flat()[0].output;
}

/** Every upload loads the entry, what that imports statically, and emitted assets. Only `import()` defers a file. */
function eagerSize(files) {
  const eager = new Set(files.filter((file) => file.isEntry || file.type === 'asset'));
  for (const file of eager) {
    for (const name of file.imports ?? []) eager.add(files.find((other) => other.fileName === name));
  }
  return [...eager].reduce((sum, file) => sum + gzipSync(file.code ?? file.source).length, 0);
}

export async function buildWidget(outDir, budget = WIDGET_BUDGET) {
  const names = {
    entryFileNames: 'softdrop.js',
    chunkFileNames: 'softdrop/[name]-[hash].js',
    assetFileNames: 'softdrop/[name]-[hash][extname]',
  };
  const files = await bundle(outDir, names, {
    // As a library, it comes without vite's helper for preloading.
    lib: { entry: join(root, 'client/widget/index.ts'), formats: ['es'] },
    // Older targets would rewrite light-dark(), which the styles use behind their own test for it.
    cssTarget: ['chrome123', 'firefox120', 'safari17.5'],
    rolldownOptions: { preserveEntrySignatures: 'allow-extension', optimization: { inlineConst: { mode: 'all' } } },
  });
  const size = eagerSize(files);
  if (size > budget) throw new Error(`An upload loads ${size} bytes gzipped; the budget is ${budget}.`);
  return size;
}

/** One bundle for each script or stylesheet directly in client/pages; modules that they share go in subfolders. */
async function buildPages(outDir) {
  const folder = join(root, 'client/pages');
  const sources = existsSync(folder) ? readdirSync(folder).filter((name) => /^[^.]+\.(ts|css)$/.test(name)) : [];
  for (const source of sources) {
    const { name } = parse(source);
    const names = {
      entryFileNames: `pages/${name}.js`,
      chunkFileNames: 'pages/[name]-[hash].js',
      assetFileNames: 'pages/[name][extname]',
    };
    await bundle(outDir, names, { rolldownOptions: { input: join(folder, source) } });
  }
}

export async function buildBrowser(outDir = join(root, 'dist/browser')) {
  const size = await buildWidget(outDir);
  console.log(`softdrop.js: an upload loads ${size} gzipped bytes of at most ${WIDGET_BUDGET}`);
  await buildPages(outDir);
}
