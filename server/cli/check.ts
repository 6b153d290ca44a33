import { formatSize } from '../../shared/sizes.js';
import { openBackends } from '../backends.js';
import { surveyFiles, type DamagedFile } from '../check/damaged-files.js';
import { findStrays } from '../check/strays.js';
import { count } from '../../shared/count.js';
import { resolveSettings } from '../settings/resolve.js';
import { formatTime } from '../support/time.js';
import { readSettings } from './read-settings.js';

const EXIT = { damaged: 2, strays: 3 };

const HELP = `Usage: softdrop check [--quick] [--data-dir <folder>] [--database-url <url>] [--storage-url <url>]

Reads every stored file, compares it with its record, and names the transfers that a missing or damaged one affects.
It takes the settings of "softdrop serve", and may run while the service does. It deletes nothing.

  --quick   Only check that each file is there and long enough.

Exit code: 0 all is well; 1 the check could not be made; 2 files are missing or damaged;
3 the store holds files that no record owns, and nothing worse.`;

export function describeDamage({ id, fault, uses }: DamagedFile): string {
  const lines = uses.map(({ id, label, createdAt, path }) => {
    const part = path === null ? 'its zip' : `"${path}"`;
    return `  transfer ${id} ("${label}", sent ${formatTime(createdAt)}): ${part}`;
  });
  return [`File ${id} ${fault}.`, ...(lines.length > 0 ? lines : ['  in no transfer'])].join('\n');
}

export async function check(args: string[]): Promise<void> {
  if (args.includes('--help') || args.includes('-h')) return console.log(HELP);
  const flags = args.filter((arg) => arg !== '--quick');
  const backends = await openBackends(resolveSettings(readSettings(flags, process.env)), { guest: true });
  try {
    const { db, store } = backends;
    const { damaged, ...all } = await surveyFiles(db, store, { quick: args.includes('--quick') });
    for (const file of damaged) console.log(describeDamage(file));
    const strays = await findStrays(db, store);
    for (const { key, size } of strays)
      console.log(`File ${key} (${formatSize(size)}) has no record, and can be removed.`);
    console.log(
      `Checked ${count(all.count, 'file')} (${formatSize(all.size)}): ${damaged.length} missing or damaged, ${strays.length} without a record.`,
    );
    if (damaged.length > 0) process.exitCode = EXIT.damaged;
    else if (strays.length > 0) process.exitCode = EXIT.strays;
  } finally {
    await backends.close();
  }
}
