// Builds everything that browsers load into dist/browser: the workers, the widget and the service's own pages.
// Entries are found by their names, so a new page or worker needs no change here.
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { defineConfig, type EnvironmentOptions, type ViteBuilder } from 'vite';
import { precompress, writeLicences, writeWorkerSource, type Bundle } from './scripts/build/steps.ts';

const root = import.meta.dirname;

/** Each script or stylesheet directly in client/pages becomes `pages/NAME.js` or `.css`. Subfolders hold the rest. */
const pages = Object.fromEntries(
  readdirSync(join(root, 'client/pages'))
    .filter((name) => /^[^.]+\.(ts|css)$/.test(name))
    // A stylesheet's entry keeps its extension, so that it may share its name with a script.
    .map((name) => [name.replace(/\.ts$/, ''), join(root, 'client/pages', name)]),
);

/** Each `…worker.ts` below client that has a `…worker-source.d.ts` beside it, by the name of its environment. */
const workers = new Map(
  readdirSync(join(root, 'client'), { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('worker-source.d.ts'))
    .map((path) => path.replace(/-source\.d\.ts$/, '.ts'))
    .map((path) => [path.replace(/\W/g, '_'), join('client', path)]),
);

/**
 * Vite leaves whitespace in a library, for the sake of bundlers. Browsers load the widget as it is. The minifier can
 * inline a `const`, but not the `var` that it would otherwise become.
 */
const MINIFIED = { minify: true, comments: false, topLevelVar: false };

const widgetEnvironment: EnvironmentOptions = {
  consumer: 'client',
  build: {
    emptyOutDir: true,
    lib: { entry: join(root, 'client/widget/index.ts'), formats: ['es'] },
    // Older targets would rewrite light-dark(), which the styles use behind their own @supports.
    cssTarget: ['chrome123', 'firefox120', 'safari17.5'],
    rolldownOptions: {
      output: {
        ...MINIFIED,
        entryFileNames: 'softdrop.js',
        chunkFileNames: 'softdrop/[name]-[hash].js',
        // What softdrop.js shares with the parts that load on demand goes into one file of its own. A part must never
        // import softdrop.js: on a page that loads `softdrop.js?v=2`, that would run a second copy of the widget.
        codeSplitting: { groups: [{ name: 'shared', tags: ['$initial'], minShareCount: 2 }] },
      },
    },
  },
};

const pagesEnvironment: EnvironmentOptions = {
  build: {
    rolldownOptions: {
      input: pages,
      output: {
        entryFileNames: 'pages/[name].js',
        chunkFileNames: 'pages/chunks/[name]-[hash].js',
        assetFileNames: 'pages/[name][extname]',
      },
    },
  },
};

function workerEnvironment(path: string): EnvironmentOptions {
  return {
    consumer: 'client',
    build: { write: false, rolldownOptions: { input: join(root, path), output: { ...MINIFIED, format: 'iife' } } },
  };
}

async function buildApp(builder: ViteBuilder): Promise<void> {
  const bundles: Bundle[] = [];
  async function build(name: string): Promise<Bundle> {
    const [{ output }] = [await builder.build(builder.environments[name])].flat() as { output: Bundle }[];
    bundles.push(output);
    return output;
  }

  // The workers come first, since the widget and the pages import them as strings.
  for (const [name, path] of workers) writeWorkerSource(root, path, await build(name));
  await build('widget');
  await build('client');

  const outDir = resolve(root, builder.config.build.outDir);
  writeLicences(outDir, bundles);
  await precompress(outDir);
}

export default defineConfig({
  root,
  publicDir: false,
  logLevel: 'warn',
  // Relative addresses keep working behind a proxy's sub-path and on another origin.
  base: './',
  // The engine chooses its platform at run time, so Node's would otherwise be bundled too.
  resolve: {
    alias: [
      {
        find: /^.*\/platform\/node\/(platform|cipher)\.js$/,
        replacement: join(root, 'client/engine/platform/node/absent.ts'),
      },
    ],
  },
  build: {
    outDir: 'dist/browser',
    emptyOutDir: false,
    target: ['chrome112', 'firefox115', 'safari16.4'],
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
  },
  environments: {
    ...Object.fromEntries([...workers].map(([name, path]) => [name, workerEnvironment(path)])),
    widget: widgetEnvironment,
    client: pagesEnvironment,
  },
  builder: { buildApp },
});
