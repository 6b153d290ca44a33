// Checks that the installed command, which the argument names, starts and gives a file back.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';

const args = ['serve', '--port', '0', '--log-level', 'warn'];
const server = spawn(process.argv[2], args, { stdio: ['ignore', 'pipe', 'inherit'] });
const exited = once(server, 'exit');
try {
  const [output] = await Promise.race([once(server.stdout, 'data'), exited]);
  const [address] = /http:\S+/.exec(output) ?? assert.fail('The server ended before it was ready.');
  const link = await (await fetch(`${address}/put/a.txt?simple=y`, { method: 'PUT', body: 'text' })).text();
  assert.equal(await (await fetch(link)).text(), 'text');
} finally {
  server.kill();
}
assert.deepEqual(await exited, [0, null], 'The server did not stop cleanly.');
