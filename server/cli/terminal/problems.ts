import { getSystemErrorMap, parseArgs, type ParseArgsConfig } from 'node:util';
import { likelyMeant } from '../../settings/spelling.js';
import { messageOf } from '../../support/system-errors.js';

/** The command line is wrong, which gives the exit code 2. */
export class UsageError extends Error {}

/** Names and messages from elsewhere must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '\ufffd');
}

export function parseCommandLine<Config extends ParseArgsConfig>(config: Config): ReturnType<typeof parseArgs<Config>> {
  try {
    return parseArgs(config);
  } catch (error) {
    const unknown = /^Unknown option '--([^']+)'/.exec(messageOf(error))?.[1];
    const meant = unknown && likelyMeant(unknown, Object.keys(config.options ?? {}));
    const problem = messageOf(error).split(/\.\s/)[0]?.replace(/\.?$/, '.');
    throw new UsageError(meant ? `${problem} Did you mean --${meant}?` : problem);
  }
}

/** Such as "permission denied", for an error of the operating system. */
export function systemReason(error: unknown): string | undefined {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
}

/** Runs a command, and turns what it throws into a message and an exit code. */
export async function reportProblems(command: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    const hint = error instanceof UsageError ? ` See softdrop ${command} --help.` : '';
    process.stderr.write(`softdrop ${command}: ${printable(messageOf(error))}${hint}\n`);
    // At once: requests that are still under way must not hold the process.
    process.exitCode = error instanceof UsageError ? 2 : 1;
    process.stderr.write('', () => process.exit());
  }
}
