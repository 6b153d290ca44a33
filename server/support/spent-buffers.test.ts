import { afterEach, beforeEach, expect, test } from 'vitest';
import { disposable, freeSpentBuffers, spend } from './spent-buffers.js';

beforeEach(() => freeSpentBuffers(true));
afterEach(() => freeSpentBuffers(false));

test('a disposable buffer is freed when its last bytes are spent, and not before', () => {
  const piece = disposable(new Uint8Array(100).fill(7));
  const [head, tail] = [piece.subarray(0, 60), piece.subarray(60)];
  spend([head]);
  expect([...tail]).toEqual(Array(40).fill(7));
  spend([tail]);
  expect(piece.buffer.byteLength).toBe(0);
});

test('other buffers stay, as does one that a disposable piece only shares', () => {
  const [plain, shared] = [new Uint8Array(10), new Uint8Array(10)];
  spend([plain, disposable(shared.subarray(0, 5)), shared.subarray(5)]);
  expect([plain.length, shared.length]).toEqual([10, 10]);
});
