import { count } from '../../shared/count.js';
import { formatSize } from '../../shared/sizes.js';
import { openBackends } from '../backends.js';
import { backUp } from '../backup/back-up.js';
import { resolveSettings } from '../settings/resolve.js';
import { isDiskFull, StartError } from '../support/system-errors.js';
import { describeDamage } from './check.js';
import { readSettings } from './read-settings.js';

const EXIT_DAMAGED = 2;

const HELP = `Usage: softdrop backup <folder> [--data-dir <folder>]

Brings the backup in <folder> up to date, and may run while the service does. It copies only the new files, and
verifies them. If it fails or is killed, the folder still holds the last backup.

Exit code: 0 done; 1 no backup was made; 2 done, except for files that the service has lost or damaged.`;

/** Every flag that matters here takes a value, so the folder is the word that follows no flag. */
function splitArguments(args: string[]): { folder: string; flags: string[] } {
  const index = args.findIndex((arg, at) => !arg.startsWith('-') && !/^--[^=]+$/.test(args[at - 1] ?? ''));
  const folder = args[index];
  if (!folder)
    throw new StartError('Name the folder that is to hold the backup, as in: softdrop backup /var/backups/softdrop');
  return { folder, flags: args.toSpliced(index, 1) };
}

export async function backup(args: string[]): Promise<void> {
  if (args.includes('--help') || args.includes('-h')) return console.log(HELP);
  const { folder, flags } = splitArguments(args);
  const settings = resolveSettings(readSettings(flags, process.env));
  if (settings.databaseUrl || settings.storageUrl) {
    throw new StartError('This command backs up a data folder. Back up PostgreSQL and S3 with their own tools.');
  }
  const source = await openBackends(settings, { guest: true });
  try {
    const { listed, size, copiedSize, damaged } = await backUp(source, folder);
    for (const file of damaged) console.log(describeDamage(file));
    const lost = damaged.length > 0 ? `, except ${damaged.length} missing or damaged` : '';
    console.log(
      `Backed up ${count(listed.size, 'file')} (${formatSize(size)})${lost}; copied ${formatSize(copiedSize)}.`,
    );
    if (damaged.length > 0) process.exitCode = EXIT_DAMAGED;
  } catch (error) {
    if (!isDiskFull(error)) throw error;
    throw new StartError(`The disk of ${folder} is full. The last backup is as it was.`, { cause: error });
  } finally {
    await source.close();
  }
}
