import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { acceptFirst } from './accept-first.js';

function setUp() {
  const [server, begun] = [new EventEmitter(), []];
  let hook;
  acceptFirst({ server, addHook: (_name, given) => (hook = given) });
  function connect(url) {
    server.emit('connection');
    hook({ url }, {}, () => begun.push(url));
    return nextTurn();
  }
  return { connect, begun };
}

test('while clients connect only health is answered, and then the others follow in order', async () => {
  const { connect, begun } = setUp();
  for (const url of ['/a', '/b', '/healthz', '/c']) await connect(url);
  expect(begun).toEqual(['/healthz']);
  await expect.poll(() => begun).toEqual(['/healthz', '/a', '/b', '/c']);
});

test('clients that never stop connecting do not stop the work', async () => {
  const { connect, begun } = setUp();
  for (let count = 0; count < 600; count++) await connect(`/${count}`);
  expect(begun).toHaveLength(600 - 512);
});

test('requests that come all at once, as on a pipelined connection, do not pile up', () => {
  const { connect, begun } = setUp();
  for (let count = 0; count < 2000; count++) void connect(`/${count}`);
  expect(begun).toHaveLength(2000 - 512);
});
