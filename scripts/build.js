// Compiles the server and the engine with tsc, and bundles what browsers load as `npx vite build` does.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createBuilder } from 'vite';
import { buildTypebox } from './build/typebox.js';

rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });
chmodSync('dist/server/cli/main.js', 0o755);
await buildTypebox();
const builder = await createBuilder();
await builder.buildApp();
writeFileSync('dist/.built', '');
