// Loading the service takes about a second of CPU time, and setting up another server a tenth of that. So the servers
// of one test worker share a child process, unless a test kills its server or needs another environment.
import { fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { variablesOf } from './command.js';
import { freePort } from './ports.js';

const SCRIPT = new URL('server-host-process.js', import.meta.url);

let host;

/** Gives a function that runs one of the process's actions. If the process ends, all calls fail with its log. */
function startHost() {
  const child = fork(SCRIPT, { execArgv: [], stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
  const calls = new Map();
  let [log, lastId, ending] = ['', 0, undefined];
  child.stderr.on('data', (text) => (log = (log + text).slice(-20_000)));
  child.on('message', ({ id, result, failure }) => {
    if (failure) calls.get(id).reject(new Error(failure));
    else calls.get(id).resolve(result);
    calls.delete(id);
  });
  child.on('close', () => {
    [host, ending] = [undefined, new Error(`The process of the test servers ended: ${log}`)];
    for (const { reject } of calls.values()) reject(ending);
  });
  for (const handle of [child, child.channel, child.stderr]) handle.unref();
  return (action, argument) =>
    new Promise((resolve, reject) => {
      if (ending) return reject(ending);
      calls.set(++lastId, { resolve, reject });
      child.send({ id: lastId, action, argument }, (error) => error && reject(error));
    });
}

/**
 * Starts the server of the built `softdrop serve`, with a port and a data directory of its own. `settings` are variables
 * without their `SOFTDROP_` prefix. The caller ends it with `close()`.
 */
export async function hostServer(settings = {}) {
  const call = (host ??= startHost());
  const [port, dataDir] = [settings.PORT ?? (await freePort()), mkdtempSync(join(tmpdir(), 'softdrop-'))];
  const removeData = () => rmSync(dataDir, { recursive: true, force: true });
  const url = await call('start', variablesOf({ ...settings, PORT: port, DATA_DIR: dataDir })).catch((error) => {
    removeData();
    throw error;
  });
  return { url, port, dataDir, close: () => call('stop', url).finally(removeData) };
}
