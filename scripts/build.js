// Compiles the server and the engine with tsc, and bundles what browsers load with vite.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { buildBrowser } from './build-browser.js';
import { buildWorker } from './build-worker.js';
import { precompress } from './precompress.js';

rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });
chmodSync('dist/server/cli/main.js', 0o755);
await buildWorker();
await buildBrowser();
precompress('dist/browser');
writeFileSync('dist/.built', '');
