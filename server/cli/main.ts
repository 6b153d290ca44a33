#!/usr/bin/env node
import { likelyMeant } from '../settings/spelling.js';
import { proxyEveryFetch } from '../support/outgoing.js';
import { VERSION } from '../support/package-files.js';
import { codeOf, messageOf, StartError } from '../support/system-errors.js';
import { checkEnvFiles } from './env-files.js';

interface Command {
  about: string;
  /** Each command loads only its own code. It sets `process.exitCode`, or throws. */
  load(): Promise<(args: string[]) => Promise<void>>;
}

const COMMANDS = new Map<string, Command>([
  ['serve', { about: 'Run the service.', load: async () => (await import('./serve.js')).serve }],
  [
    'send',
    { about: 'Send files and folders, and print their link.', load: async () => (await import('./send.js')).send },
  ],
  ['get', { about: 'Download a link, and check it.', load: async () => (await import('./get.js')).get }],
  ['token', { about: 'Sign a token for an owner.', load: async () => (await import('./token.js')).token }],
  ['request', { about: 'Ask someone for files.', load: async () => (await import('./request.js')).request }],
  ['doctor', { about: 'Try an installation from outside.', load: async () => (await import('./doctor.js')).doctor }],
  ['check', { about: 'Verify the stored files.', load: async () => (await import('./check.js')).check }],
  ['backup', { about: 'Back up the data folder.', load: async () => (await import('./backup.js')).backup }],
  [
    'migrate',
    { about: 'Move to another database and store.', load: async () => (await import('./migrate.js')).migrate },
  ],
]);

const USAGE = [
  'Usage: softdrop <command> [options]',
  '',
  ...[...COMMANDS].map(([name, { about }]) => `  ${name.padEnd(9)}${about}`),
  '',
  'softdrop <command> --help lists the options.',
].join('\n');

async function run([name = '--help', ...args]: string[]): Promise<void> {
  if (name === 'help' && args[0]) return run([args[0], '--help']);
  if (['--help', '-h', 'help'].includes(name)) return console.log(USAGE);
  if (['--version', '-v'].includes(name)) return console.log(VERSION);
  const command = await COMMANDS.get(name)?.load();
  if (command) {
    await checkEnvFiles(process.execArgv);
    await proxyEveryFetch();
    return command(args);
  }
  const meant = likelyMeant(name, [...COMMANDS.keys()]);
  throw new StartError(`There is no command "${name}".${meant ? ` Did you mean "${meant}"?` : ''}\n\n${USAGE}`);
}

await run(process.argv.slice(2)).catch((error: unknown) => {
  const isForUser = error instanceof StartError || codeOf(error)?.startsWith('ERR_PARSE_ARGS');
  console.error('softdrop:', isForUser ? messageOf(error) : error);
  process.exitCode = 1;
});
