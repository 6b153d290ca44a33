import { expect, test } from 'vitest';
import { Traffic } from './traffic.js';

test('tasks take their turns in order, a few at a time, also after failures', async () => {
  const traffic = new Traffic();
  const begun = [];
  let [running, most] = [0, 0];
  const task = (n) => async () => {
    begun.push(n);
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running--;
    if (n % 2) throw new Error('No');
  };
  const numbers = [...Array(30).keys()];
  await Promise.allSettled(numbers.map((n) => traffic.inTurn(task(n))));
  expect([begun, most]).toEqual([numbers, 4]);
});

test('a stream writes smaller pieces while there is a crowd, however it ends', async () => {
  const traffic = new Traffic();
  const open = () => traffic.inWrites(Array(100).fill(Buffer.alloc(32 * 1024)));
  const [own, others] = [open(), Array.from({ length: 40 }, open)];
  const nextCount = async () => (await own.next()).value.length;
  expect(await nextCount()).toBe(8);
  for (const other of others) await other.next();
  expect(await nextCount()).toBe(2);
  for (const other of others) await other.return();
  expect(await nextCount()).toBe(8);
});
