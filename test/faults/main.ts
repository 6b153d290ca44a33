// npm run faults -- [--rounds 1000] [--seed 7] [--ways chunks,tus]
import { parseArgs } from 'node:util';
import { runFaults } from './run.js';
import { startFullNode } from './target.js';
import { WAYS } from './ways/index.js';

const text = (fallback) => ({ type: 'string', default: String(fallback) });
const { values } = parseArgs({
  options: { rounds: text(200), seed: text(Date.now() % 1_000_000), ways: text(Object.keys(WAYS)) },
});
const [rounds, ways] = [Number(values.rounds), values.ways.split(',')];
if (!(Number.isInteger(rounds) && rounds > 0)) throw new Error('--rounds takes a whole number above 0.');
if (!ways.every((way) => way in WAYS)) throw new Error(`--ways takes some of ${Object.keys(WAYS)}.`);

const startedAt = Date.now();
const onEra = (round) => console.log(`${round} rounds passed in ${Math.round((Date.now() - startedAt) / 1000)} s`);
console.log(`Seed ${values.seed}`);
const target = await startFullNode();
try {
  console.table(await runFaults(target, { rounds, seed: values.seed, ways, onEra }));
} finally {
  await target.close();
}
