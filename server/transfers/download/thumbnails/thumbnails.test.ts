import { expect, test, vi } from 'vitest';
import { Thumbnails } from './thumbnails.js';

const log = { info: vi.fn() };
const image = (name) => {
  const bytes = Buffer.from(`GIF8${name}`);
  return { etag: `"${name}"`, fileId: name, name, size: bytes.length, read: () => [bytes] };
};
const limits = { queue: { perClient: 3, inAll: 4 }, cacheBytes: 25_000 };
const noStore = { find: async () => undefined, keep: async () => undefined };
const at = (address, hasLeft = false) => ({ address, hasLeft: () => hasLeft });
const outcomesOf = async (requests) => (await Promise.allSettled(requests)).map(({ reason }) => reason?.code ?? 'made');

test('loads its renderer only when asked, and does without one', async () => {
  const load = vi.fn(() => Promise.reject(new Error('Cannot find package')));
  const thumbnails = new Thumbnails(noStore, log, load);
  expect(load).not.toHaveBeenCalled();
  expect(await thumbnails.available()).toBe(false);
  await expect(thumbnails.of(image('a'), 'small', at('here'))).rejects.toMatchObject({ code: 'not_found' });
  expect(load).toHaveBeenCalledOnce();
});

test('makes one at a time, each once, and refuses what would wait past the bounds', async () => {
  let [running, most] = [0, 0];
  const render = vi.fn(async (bytes) => {
    most = Math.max(most, ++running);
    await new Promise(setImmediate);
    running--;
    return bytes;
  });
  const thumbnails = new Thumbnails(noStore, log, async () => render, limits);
  const asked = ['a one', 'a two', 'b one', 'c one', 'd one', 'e two', 'f three'].map((it) => it.split(' '));
  const outcomes = await outcomesOf(asked.map(([name, from]) => thumbnails.of(image(name), 'small', at(from))));
  expect(outcomes.join()).toBe('made,made,made,made,unavailable,made,unavailable');
  expect([most, render.mock.calls.length]).toEqual([1, 4]);
});

test('makes nothing that nobody waits for, and does not take that for a failure', async () => {
  const render = vi.fn(async (bytes) => bytes);
  const thumbnails = new Thumbnails(noStore, log, async () => render);
  const ask = (name, hasLeft) => thumbnails.of(image(name), 64, at('here', hasLeft));
  expect(await outcomesOf([ask('a', true), ask('b', true), ask('b', false)])).toEqual(['unavailable', 'made', 'made']);
  expect(render).toHaveBeenCalledOnce();
  expect(await outcomesOf([ask('a', false)])).toEqual(['made']);
});

test('keeps the latest that fit its cache, and remembers a failure', async () => {
  const rendered = [];
  const render = async (bytes) => {
    rendered.push(String(bytes).slice(4));
    return rendered.at(-1) === '!' ? undefined : Buffer.alloc(10_000);
  };
  const thumbnails = new Thumbnails(noStore, log, async () => render, limits);
  for (const name of '!!abacab') await thumbnails.of(image(name), 'small', at('here')).catch(() => undefined);
  expect(rendered.join('')).toBe('!abcb');
});
