// Finds and runs the servers that the cluster tests need.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { findProgram } from '../../../scripts/find-browser.js';
import { eventually } from '../../support/data.js';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function required(path, advice) {
  if (path && existsSync(path)) return path;
  throw new Error(`The cluster tests need ${advice}`);
}

export function postgresProgram(name) {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).sort((a, b) => b - a) : [];
  const packaged = versions.map((version) => `${DEBIAN_POSTGRES}/${version}/bin/${name}`).find(existsSync);
  return required(packaged ?? findProgram(name), `PostgreSQL's ${name}. On Debian: apt-get install postgresql`);
}

/** A server from the Debian package of the same name. */
export function debianProgram(name) {
  return required(findProgram(name) ?? `/usr/sbin/${name}`, `${name}. On Debian: apt-get install ${name}`);
}

export function minioProgram() {
  return required(
    process.env.MINIO || findProgram('minio'),
    'minio, on PATH or named by the variable MINIO. To get it: micromamba create -p ~/minio -c conda-forge minio-server',
  );
}

export function seaweedProgram() {
  return required(
    process.env.WEED || findProgram('weed'),
    'weed, on PATH or named by the variable WEED. To get it: micromamba create -p ~/seaweedfs -c conda-forge seaweedfs',
  );
}

/** Resolves once `isReady` does. Gives the process's id, and `stop(signal)`. */
export async function runServer(program, args, options, isReady) {
  const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (output = (output + text).slice(-1e5)));
  const ended = once(child, 'close');
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  async function stop(signal) {
    process.off('exit', kill);
    child.kill('SIGCONT');
    child.kill(signal);
    await ended;
  }
  try {
    await eventually(program, () => {
      if (child.exitCode !== null) throw new Error('It ended.');
      return isReady().catch(() => false);
    });
  } catch (cause) {
    await stop('SIGKILL');
    throw new Error(`${program} did not start: ${output}`, { cause });
  }
  return { pid: child.pid, stop, output: () => output };
}
