import { count } from '../../shared/count.js';
import { Refusal } from '../../shared/errors.js';
import { moveInstallation, type Outcome } from '../migrate/move.js';
import { usesFolder, type Place } from '../migrate/place.js';
import { folder, MEMORY_STORAGE, postgresUrl, storage, type Kind } from '../settings/kinds.js';
import { resolveSettings } from '../settings/resolve.js';
import { likelyMeant } from '../settings/spelling.js';
import { rootCause } from '../support/outages.js';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';
import { describeDamage } from './check.js';
import { showProgress } from './migrate-progress.js';
import { readSettings } from './read-settings.js';
import { ProgressBar } from './terminal/progress-bar.js';

const EXIT = { finished: 0, 'files copied': 0, damaged: 2, running: 3 };
const TARGET_FLAGS = ['--to-data-dir', '--to-database-url', '--to-storage-url'];
const SWITCHES = ['--files-only', '--skip-damaged', '--stopped'];

const HELP = `Usage: softdrop migrate [--data-dir <folder>] [--database-url <url>] [--storage-url <url>] <target>

Copies an installation to another database and store, verifies the copy, and leaves the source as it is.
It takes the source from the settings of "softdrop serve". While the service runs, it copies only the files.
Stop the service and run it again for the rest. An interrupted run goes on where it stopped.

  --to-data-dir <folder>     The new data folder. Not needed with both URLs.
  --to-database-url <url>    PostgreSQL for the records. Default: SQLite in the new folder.
  --to-storage-url <url>     s3://bucket/prefix for the files. Default: the new folder.
  --files-only               Copy the files, and leave the last step for later.
  --skip-damaged             Go on without files that the source has lost or damaged.
  --stopped                  No node of the source cluster runs, though its database has connections of Softdrop.

Exit code: 0 done; 1 it could not be done; 2 the source has missing or damaged files;
3 the files are copied, and the service must stop for the last step.`;

/** Separates this command's flags from the source's settings. */
function splitFlags(args: string[]): { own: Map<string, string>; settings: string[] } {
  const [own, settings, rest] = [new Map<string, string>(), [] as string[], [...args]];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [flag = '', inline] = arg.split(/=(.*)/s);
    if (SWITCHES.includes(flag)) {
      if (inline !== undefined) throw new StartError(`${flag} takes no value.`);
      own.set(flag, '');
    } else if (TARGET_FLAGS.includes(flag)) {
      const value = (inline ?? rest.shift())?.trim();
      if (!value || value.startsWith('--')) throw new StartError(`${flag} needs a value.`);
      own.set(flag, value);
    } else {
      const meant = flag.startsWith('--') && likelyMeant(flag, [...TARGET_FLAGS, ...SWITCHES]);
      if (meant) throw new StartError(`There is no flag ${flag}. Did you mean ${meant}?`);
      settings.push(arg);
    }
  }
  return { own, settings };
}

function targetOf(flags: Map<string, string>): Place {
  function read(flag: string, kind: Kind<string>): string | undefined {
    const text = flags.get(flag);
    try {
      return text && kind.parse(text);
    } catch (error) {
      throw new StartError(`Bad ${flag}: ${messageOf(error)}.`);
    }
  }
  const target = {
    dataDir: read('--to-data-dir', folder) ?? '',
    databaseUrl: read('--to-database-url', postgresUrl),
    storageUrl: read('--to-storage-url', storage),
  };
  if (target.storageUrl === MEMORY_STORAGE) throw new StartError('A copy in memory would end with this command.');
  if (target.dataDir || !usesFolder(target)) return target;
  throw new StartError('Name the target: --to-data-dir, or both --to-database-url and --to-storage-url. See --help.');
}

function conclusionOf(outcome: Outcome, source: Place): string[] {
  const damaged = `${count(outcome.damaged.length, 'file')} of the source could not be read`;
  switch (outcome.end) {
    case 'damaged':
      return [`Not finished: ${damaged}. Restore from a backup, or add --skip-damaged to go on without.`];
    case 'files copied':
      return ['The files are copied. For the last step, stop the service and run this without --files-only.'];
    case 'running':
      return [outcome.signOfLife, 'Not finished: the files are copied. Stop the service, and run this again.'];
    case 'finished':
      return [
        outcome.damaged.length > 0 && `Left out: ${damaged}.`,
        outcome.lostChunks > 0 && `Senders will be asked again for ${count(outcome.lostChunks, 'damaged chunk')}.`,
        !usesFolder(source) && 'If a node of the old cluster is still running, stop it and run this again first.',
        'Finished. Start the service on the target, with its other settings as they were, and leave the old one stopped.',
      ].filter((line) => line !== false);
  }
}

/** A full disk or a lost connection is the operator's to mend, and needs no stack trace. */
function explain(error: unknown): never {
  if (!(error instanceof Refusal) && !codeOf(error)) throw error;
  const part = error instanceof Refusal ? `${error.message.split('. ')[0]}: ` : '';
  throw new StartError(`${part}${messageOf(rootCause(error))}. Once that is mended, run the same command again.`);
}

export async function migrate(args: string[]): Promise<void> {
  if (args.includes('--help') || args.includes('-h')) return console.log(HELP);
  const { own, settings } = splitFlags(args);
  const source = resolveSettings(readSettings(settings, process.env));
  const target = targetOf(own);
  const bar = new ProgressBar(false);
  const options = {
    filesOnly: own.has('--files-only'),
    skipDamaged: own.has('--skip-damaged'),
    stopped: own.has('--stopped'),
    progress: showProgress(bar),
  };
  const outcome = await bar.during(() => moveInstallation(source, target, options)).catch(explain);
  console.log([...outcome.damaged.map(describeDamage), ...conclusionOf(outcome, source)].join('\n'));
  process.exitCode = EXIT[outcome.end];
}
