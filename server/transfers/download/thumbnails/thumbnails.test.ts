import { expect, test, vi } from 'vitest';
import { Thumbnails } from './thumbnails.js';

const log = { info: vi.fn() };
const image = (etag) => ({ etag, name: 'a.jpg', mediaType: 'image/jpeg', size: 1, read: () => [Buffer.from(etag)] });
const limits = { queue: { perClient: 3, inAll: 4 }, cacheBytes: 25_000 };

test('loads its renderer only when asked, and does without one', async () => {
  const load = vi.fn(() => Promise.reject(new Error('Cannot find package')));
  const thumbnails = new Thumbnails(log, load);
  expect(load).not.toHaveBeenCalled();
  expect(await thumbnails.available()).toBe(false);
  await expect(thumbnails.of(image('a'), 'small', 'here')).rejects.toMatchObject({ code: 'not_found' });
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
  const thumbnails = new Thumbnails(log, async () => render, limits);
  const asked = ['a one', 'a two', 'b one', 'c one', 'd one', 'e two', 'f three'].map((it) => it.split(' '));
  const results = await Promise.allSettled(asked.map(([name, from]) => thumbnails.of(image(name), 'small', from)));
  expect(results.map(({ reason }) => reason?.code ?? 'made').join()).toBe(
    'made,made,made,made,unavailable,made,unavailable',
  );
  expect([most, render.mock.calls.length]).toEqual([1, 4]);
});

test('keeps the latest that fit its cache, and remembers a failure', async () => {
  const rendered = [];
  const render = async (bytes) => {
    rendered.push(String(bytes));
    if (String(bytes) === '!') throw new Error('Not an image');
    return Buffer.alloc(10_000);
  };
  const thumbnails = new Thumbnails(log, async () => render, limits);
  for (const name of '!!abacab') await thumbnails.of(image(name), 'small', 'here').catch(() => undefined);
  expect(rendered.join('')).toBe('!abcb');
});
