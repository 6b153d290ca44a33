import { expect, test, vi } from 'vitest';
import { UploadError } from '../../../client/engine/index.js';
import { withEarlyLink } from './early-link.js';

test('a final failure that overtakes the reservation ends the address, and prints no link', async () => {
  const steps = [];
  const reserving = new Promise((resolve) => setImmediate(resolve)).then(() => {
    steps.push('reserved');
    return { url: 'url', pageUrl: 'pageUrl' };
  });
  const client = { cancelEarlyLink: async (key) => void steps.push(`cancelled ${key}`) };
  const show = vi.fn();
  const failure = new UploadError('source_changed', 'The file has changed.');
  const sending = { client, batch: { reserveLink: () => reserving }, key: 'key', simple: undefined, show };
  await expect(withEarlyLink(sending, () => Promise.reject(failure))).rejects.toBe(failure);
  await reserving;
  expect(steps).toEqual(['reserved', 'cancelled key']);
  expect(show).not.toHaveBeenCalled();
});
