import { randomData } from './data.js';

const STATES = ['valid', 'valid', 'valid', 'estimated'];

/** A CSV of meter readings, which depends on the seed alone. It deflates to about a fifth, as such exports do. */
export function tableData(size, seed = 'table') {
  const bytes = Buffer.alloc(size);
  const random = randomData(Math.ceil(size / 10) + 4, seed);
  for (let written = 0, row = 0; written < size; row++) {
    const time = new Date(Date.UTC(2024, 0, 1) + row * 600_000).toISOString();
    const [load, voltage] = [random.readUInt16LE(4 * row) / 100, 225 + random[4 * row + 2] / 25];
    const state = STATES[random[4 * row + 3] % STATES.length];
    const meter = `meter-${1000 + Math.floor(row / 5000)}`;
    written += bytes.write(`${meter},${time},${load.toFixed(2)},${voltage.toFixed(1)},${state}\n`, written);
  }
  return bytes;
}
