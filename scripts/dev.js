// Serves the checkout, and builds and restarts it after each change. Arguments go to `softdrop serve`.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { watch } from 'node:fs';

/** Not tests, and not what the build itself writes among the sources. */
const isSource = (path) => /\.(ts|css)$/.test(path) && !/\.(test|d)\.ts$/.test(path);

let server;
let pending;
let restarting = Promise.resolve();

async function restart() {
  if (server?.kill()) await once(server, 'exit');
  if (spawnSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' }).status !== 0) return;
  server = spawn(process.execPath, ['dist/server/cli/main.js', 'serve', ...process.argv.slice(2)], {
    stdio: 'inherit',
  });
}

function restartSoon() {
  clearTimeout(pending);
  pending = setTimeout(() => (restarting = restarting.then(restart)), 100);
}

for (const folder of ['shared', 'server', 'client']) {
  watch(folder, { recursive: true }, (_event, path) => isSource(path ?? '') && restartSoon());
}
process.once('SIGTERM', () => {
  server?.kill();
  process.exit();
});
restartSoon();
