// Compiles the server and the engine with tsc, and bundles what browsers load with vite.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { buildBrowser } from './build-browser.js';
import { buildTypebox } from './build-typebox.js';
import { buildWorker } from './build-worker.js';
import { precompress } from './precompress.js';

rmSync('dist', { recursive: true, force: true });
const { resolve } = createRequire(import.meta.url);
const tsc = resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });
chmodSync('dist/server/cli/main.js', 0o755);
await buildTypebox();
await buildWorker();
await buildBrowser();
precompress('dist/browser');
// The bundles hold code of these packages, whose licences must go with it.
const licences = ['hash-wasm/LICENSE', 'spark-md5/LICENSE'].map((path) => `${path}\n\n${readFileSync(resolve(path))}`);
writeFileSync('dist/browser/licences.txt', licences.join('\n\n'));
writeFileSync('dist/.built', '');
