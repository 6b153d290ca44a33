// The real clamd, with a database of one signature.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../../scripts/find-browser.js';
import { runServer } from '../cluster/support/programs.js';
import { randomData } from './data.js';
import { freePort } from './ports.js';

const PATTERN = Buffer.from('These harmless words stand for a virus in the tests of Softdrop.');
export const SIGNATURE = 'Softdrop.Test.UNOFFICIAL';

/** Bytes with the pattern near their end. */
export const infected = (size = 2500, seed = 'infected') =>
  Buffer.concat([randomData(size - PATTERN.length - 10, seed), PATTERN, Buffer.alloc(10)]);

function ping(path) {
  return new Promise((resolve, reject) => {
    connect(path).on('error', reject).on('data', resolve).write('zPING\0');
  });
}

/** `settings` are lines of clamd.conf. It listens at `url` on loopback, and at `socketUrl`. */
export async function startClamd(settings = ['AlertExceedsMax yes']) {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-clamd-'));
  const [port, socket, config] = [await freePort(), join(folder, 'socket'), join(folder, 'clamd.conf')];
  writeFileSync(join(folder, 'test.ndb'), `Softdrop.Test:0:*:${PATTERN.toString('hex')}\n`);
  const places = [`DatabaseDirectory ${folder}`, `TemporaryDirectory ${folder}`, `LocalSocket ${socket}`];
  const always = ['Foreground yes', 'TCPAddr 127.0.0.1', `TCPSocket ${port}`, 'ExtendedDetectionInfo yes'];
  writeFileSync(config, [...places, ...always, ...settings].join('\n'));
  let running;
  const clamd = {
    port,
    url: `tcp://127.0.0.1:${port}`,
    socketUrl: `unix://${socket}`,
    async start() {
      running ??= await runServer(findProgram('clamd') ?? '/usr/sbin/clamd', ['-c', config], {}, () => ping(socket));
    },
    async stop() {
      await running?.stop('SIGKILL');
      running = undefined;
    },
    /** Connections are taken, and get no verdict until `thaw`. */
    freeze: () => void process.kill(running.pid, 'SIGSTOP'),
    thaw: () => void process.kill(running.pid, 'SIGCONT'),
    async close() {
      await clamd.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await clamd.start();
  return clamd;
}
