// strace stops the real process after each sync, rename, removal and new directory. What its data directory then holds is
// what a kill at that moment would leave.
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { md5, sleep } from '../support/data.js';
import { scratchFolder, startServer } from '../support/service.js';
import { traced } from './strace.js';

const STEPS = '/^(f(data)?sync|rename|unlink|mkdir|rmdir)';
const isState = (path) => !/(-shm|\.reserve)$/.test(path);

function fingerprintOf(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter(isState).sort();
  const contentOf = (path) => (statSync(path).isFile() ? md5(readFileSync(path)) : '');
  return md5(paths.map((path) => path + contentOf(join(folder, path))).join());
}

function standsStill(pid) {
  const stateOf = (thread) => /\) (\w)/.exec(readFileSync(`/proc/${pid}/task/${thread}/stat`, 'utf8'))[1];
  return readdirSync(`/proc/${pid}/task`).every((thread) => stateOf(thread) === 't');
}

/** Runs the command on `dataDir` for as long as `work` takes, and gives a copy of each state that it passes through. */
export async function statesDuring(dataDir, env, work, describe) {
  const folder = scratchFolder();
  const logPath = join(folder, 'trace');
  writeFileSync(logPath, '');
  const flags = ['-e', `trace=execve,${STEPS}`, '-e', `inject=${STEPS}:signal=STOP`];
  const how = traced(logPath, flags, { ...env, UV_THREADPOOL_SIZE: '1' });
  let over = false;
  const working = startServer({ DATA_DIR: dataDir }, how)
    .then((server) => work(server).then(() => server))
    .finally(() => (over = true));
  working.catch(() => undefined);

  const states = new Map();
  for (let stops = 0; !over; await sleep(1)) {
    const trace = readFileSync(logPath, 'latin1');
    const pid = parseInt(trace);
    const stopsNow = trace.match(new RegExp(`^${pid} +--- stopped`, 'gm'))?.length ?? 0;
    if (stopsNow === stops || !standsStill(pid)) continue;
    stops = stopsNow;
    const key = existsSync(dataDir) && fingerprintOf(dataDir);
    if (key) {
      const copy = states.get(key)?.copy ?? join(folder, key);
      if (!states.has(key)) cpSync(dataDir, copy, { recursive: true, filter: isState });
      states.set(key, { copy, told: describe?.() });
    }
    process.kill(pid, 'SIGCONT');
  }
  await (await working).stop();
  return [...states.values()];
}
