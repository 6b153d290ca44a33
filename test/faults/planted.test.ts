import { expect, onTestFinished, test } from 'vitest';
import { plant } from './plant.js';
import { runFaults } from './run.js';
import { startFullNode, startSingleNode } from './target.js';

const PLANTED = [
  {
    fault: 'a merge that does not compare the MD5',
    changes: [
      ['ways-in/chunks/chunk-protocol.js', 'if (md5 === claim.md5)', 'if (true)'],
      ['ways-in/chunks/chunk-protocol.js', 'if (matches(file, claim))', 'if (true)'],
    ],
    caughtAs: "A link gave bytes that are not its sender's",
  },
  {
    fault: 'chunks that are acknowledged but not recorded',
    changes: [['uploads/in-place/held-chunks.js', 'await this.persist(chunks);', ';']],
    options: { killChance: 1 },
    caughtAs: 'Acknowledged chunks were lost',
  },
  {
    fault: 'an upload that any owner can use',
    changes: [['uploads/uploads.js', 'upload?.owner !== owner', '!upload']],
    caughtAs: "A stranger reached an owner's upload",
  },
  {
    fault: 'an idempotency key that is ignored',
    changes: [['transfers/create/idempotency.js', 'if (!key)', 'if (true)']],
    caughtAs: /A repeated request made a second link|file_not_found/,
  },
  {
    fault: 'a scanner that lets everything pass while clamd is down',
    changes: [['scanning/virus-scanner.js', 'if (outcome !== undefined)', "if (outcome === 'failed') return; else"]],
    start: startFullNode,
    options: { ways: ['infected'], killChance: 1 },
    caughtAs: 'An infected file was not refused',
  },
  {
    fault: 'a store that removes nothing',
    changes: [['store/disk.js', 'unlink(path)', 'stat(path)']],
    options: { rounds: 2, patienceMs: 1000 },
    caughtAs: /Something was left behind|has no record/,
  },
];

test.for(PLANTED)('the fault run catches $fault', { timeout: 300_000 }, async (planted) => {
  const { changes, start = (how) => startSingleNode({}, how), options, caughtAs } = planted;
  const target = await start({ command: plant(...changes) });
  onTestFinished(target.close);
  const run = runFaults(target, { seed: 1, rounds: 200, ways: ['chunks'], killChance: 0, ...options });
  await expect(run).rejects.toThrow(caughtAs);
});
