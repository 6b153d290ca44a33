// Runs the built `softdrop serve` on a free loopback port.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from './ports.js';

export const COMMAND = fileURLToPath(new URL('../../dist/server/cli/main.js', import.meta.url));

export const variablesOf = (settings) =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [`SOFTDROP_${name}`, String(value)]));

/** Runs a command that ends by itself, and gives its exit `code` and all its `output`. The promise has the `child`. */
export function runCommand(args, settings = {}, env = {}) {
  const child = spawn(process.execPath, [COMMAND, ...args], {
    env: { ...process.env, ...env, ...variablesOf(settings) },
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return Object.assign(
    once(child, 'close').then(([code]) => ({ code, output })),
    { child },
  );
}

/**
 * `settings` are variables without their `SOFTDROP_` prefix. `wrapper` is a command that runs the server, such as strace.
 * The caller ends it with `close()`, which also removes a data directory that was made here.
 */
export async function startCommand(settings = {}, { env = {}, wrapper = [], command = COMMAND } = {}) {
  const dataDir = settings.DATA_DIR ?? mkdtempSync(join(tmpdir(), 'softdrop-'));
  let child;
  let ended;

  const server = {
    dataDir,
    url: '',
    port: settings.PORT ?? (await freePort()),
    pid: 0,
    output: '',
    /** Starts it, or starts it again on the same port and data. */
    async start(changes = {}) {
      const variables = variablesOf({ ...settings, PORT: server.port, DATA_DIR: dataDir, ...changes });
      const [program, ...args] = [...wrapper, process.execPath, command, 'serve'];
      child = spawn(program, args, {
        env: { ...process.env, ...env, ...variables },
        stdio: ['ignore', 'pipe', 'pipe'],
      });
      ended = once(child, 'close');
      server.pid = child.pid;
      server.output = '';
      server.url = await new Promise((resolve, reject) => {
        for (const stream of [child.stdout, child.stderr]) {
          stream.on('data', (text) => {
            server.output = (server.output + text).slice(-1_000_000);
            const address = /listening on (https?:\/\/\S+:\d+)\s/.exec(server.output.slice(0, 10_000));
            if (address) resolve(address[1]);
          });
        }
        ended.then(() => reject(new Error(`softdrop serve ended: ${server.output}`)), reject);
      });
      server.port = Number(new URL(server.url).port);
    },
    /** Resolves to the exit code and the signal. */
    async stop(signal = 'SIGKILL') {
      child.kill(signal);
      return ended;
    },
    async close() {
      await server.stop();
      if (!settings.DATA_DIR) rmSync(dataDir, { recursive: true, force: true });
    },
  };
  await server.start().catch(async (error) => {
    await server.close();
    throw error;
  });
  return server;
}

/** The environment for a command that fails as soon as it imports a module whose path matches `pattern`. */
export function forbiddingModules(pattern) {
  const asModule = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
  const hooks = asModule(`export async function resolve(name, context, next) {
    const found = await next(name, context);
    if (${pattern}.test(found.url)) throw new Error("A forbidden module was loaded");
    return found;
  }`);
  return { NODE_OPTIONS: `--import=${asModule(`import { register } from "node:module"; register("${hooks}");`)}` };
}
