import { expect, test } from 'vitest';
import { FairQueue } from './fair-queue.js';

const queueOf = (bounds) => new FairQueue(bounds, () => new Error('busy'));

test('clients take turns', async () => {
  const [queue, order] = [queueOf({ perClient: 9, inAll: 9 }), []];
  await Promise.all([...'aaaab'].map((client) => queue.run(client, async () => order.push(client))));
  expect(order.join('')).toBe('abaaa');
});

test('tasks past a bound are refused, and a task that fails frees its place', async () => {
  const queue = queueOf({ perClient: 2, inAll: 3 });
  const outcomes = () =>
    Promise.all(
      [...'aaabc'].map((client) => queue.run(client, () => Promise.reject(new Error('ran'))).catch((e) => e.message)),
    );
  for (let round = 0; round < 2; round++) expect(await outcomes()).toEqual(['ran', 'ran', 'busy', 'ran', 'busy']);
});
