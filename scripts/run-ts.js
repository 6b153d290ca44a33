// Runs a TypeScript file that uses the test support: `node scripts/run-ts.js FILE [its flags]`.
import { resolve } from 'node:path';
import { runnerImport } from 'vite';

const [file] = process.argv.splice(2, 1);
await runnerImport(resolve(file), { configFile: false, logLevel: 'error' });
