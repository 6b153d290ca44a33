// npm run bench -- [--runs 3] [work…]
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Arena } from './arena.js';
import { makeFiles, makeTable } from './files.js';
import { WORKS } from './works.js';

const { values, positionals } = parseArgs({
  options: { runs: { type: 'string', default: '3' } },
  allowPositionals: true,
});
const names = positionals.length > 0 ? positionals : Object.keys(WORKS);
const runs = Number(values.runs);
if (!names.every((name) => Object.hasOwn(WORKS, name)) || !Number.isInteger(runs) || runs < 1) {
  console.error(`Usage: npm run bench -- [--runs 3] [${Object.keys(WORKS).join('|')}]…`);
  process.exit(1);
}

const folder = mkdtempSync(join(tmpdir(), 'softdrop-bench-'));
const sources = join(folder, 'sources');
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const arena = await Arena.open(folder);
try {
  console.log(
    `${cpus().length} × ${cpus()[0].model}, load ${loadavg()[0]}, Node ${process.version}, Chromium ${arena.browser.version()}`,
  );
  console.log(`Medians of ${runs}, with the least and the most.`);
  for (const name of names) {
    console.log(`\n${WORKS[name].title}`);
    const files = (count, size) => makeFiles(join(sources, `${count}`), count, size);
    await WORKS[name].run({ arena, runs, files, table: (size) => makeTable(sources, size) });
    rmSync(sources, { recursive: true });
  }
} finally {
  await arena.close();
}
