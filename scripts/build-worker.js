// Bundles the hash worker into a module that exports it as a string, so that no bundler downstream needs setting up.
import { mkdirSync, writeFileSync } from 'node:fs';
import { build } from 'vite';

const FOLDER = 'client/engine/hashing';

export async function buildWorker() {
  const { output } = await build({
    configFile: false,
    logLevel: 'warn',
    build: {
      write: false,
      target: 'es2022',
      modulePreload: false,
      rolldownOptions: { input: `${FOLDER}/worker.ts`, output: { format: 'iife' } },
    },
  });
  const source = `// Made by scripts/build-worker.js. It holds hash-wasm (MIT, Dani Biró).\nexport const WORKER_SOURCE = ${JSON.stringify(output[0].code)};\n`;
  // Beside the source for the browser bundles and the tests, and in dist for `softdrop/client`.
  for (const folder of [FOLDER, `dist/${FOLDER}`]) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/worker-source.js`, source);
  }
}
