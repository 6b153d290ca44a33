// A file that is sent again after an edit: how much of it goes over the wire.
import assert from 'node:assert/strict';
import { appendFileSync, closeSync, createReadStream, openSync, writeSync } from 'node:fs';
import { plus } from '../../test/support/api.js';
import { MiB, randomData } from '../../test/support/data.js';
import { armClock } from './arena.js';
import { md5Of } from './files.js';
import { judge, show } from './report.js';

const SIZE = 200_000_000;
const LINK = { mbit: 400, rttMs: 100 };

const EDITS = {
  'overwritten in the middle'(path) {
    const file = openSync(path, 'r+');
    writeSync(file, randomData(3 * MiB, 'edit'), 0, 3 * MiB, 70 * MiB);
    closeSync(file);
  },
  'added at the end': (path) => appendFileSync(path, randomData(3 * MiB, 'more')),
};

export const changedFile = {
  title: '200 MB at 400 Mbit/s, 100 ms, sent again with 3 MiB changed',
  async run({ arena, files }) {
    const [{ path }] = files(1, SIZE);
    const { page, relay, picking, leave } = await arena.begin('Softdrop', [{ path }], LINK);
    const outcomes = [(await Promise.all([page.evaluate(() => window.outcome), picking]))[0]];
    const direct = (url) => arena.server.url + new URL(url).pathname;
    for (const [name, edit] of Object.entries(EDITS)) {
      edit(path);
      const before = relay.offered;
      await page.evaluate(armClock);
      await page.locator('soft-drop input[type=file]').first().setInputFiles(path);
      const outcome = await page.evaluate(() => window.outcome);
      outcomes.push(outcome);
      const arrived = await fetch(plus(direct(outcome.url), 'simple=y'));
      assert.equal(await md5Of(arrived.body), await md5Of(createReadStream(path)));
      show(name, [(outcome.doneAt - outcome.pickedAt) / 1000], 's');
      judge('MiB on the wire', (relay.offered - before) / MiB, { most: 3 + SIZE / 100 / MiB });
    }
    show('the first upload', [(outcomes[0].doneAt - outcomes[0].pickedAt) / 1000], 's');
    await leave();
    for (const { deleteUrl } of outcomes) await fetch(direct(deleteUrl), { method: 'DELETE' });
  },
};
