// The commands with their flags and variables, as the built command tells them, and the settings.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { flagOf, SETTING_NAMES, SETTINGS, variableOf } from '../../server/settings/declarations.js';
import { COMMAND } from '../support/command.js';
import { matchesOf, section, sorted } from './text.js';

/** Has a command print the flags that it hands to Node's parser, which its help may not all name. */
const SHOW_PARSED = `
  import { syncBuiltinESMExports } from 'node:module';
  import util from 'node:util';
  const { parseArgs } = util;
  util.parseArgs = (config) => (console.error(JSON.stringify(config.options)), parseArgs(config));
  syncBuiltinESMExports();`;

function helpOf(...args) {
  const preload = `--import=data:text/javascript,${encodeURIComponent(SHOW_PARSED)}`;
  return promisify(execFile)(process.execPath, [preload, COMMAND, ...args, '--help']);
}

function describeFlag([name, { type, short, multiple }]) {
  return `--${name}${short ? `, -${short}` : ''}${type === 'string' ? ' VALUE' : ''}${multiple ? '...' : ''}`;
}

async function describeCommand(name) {
  const { stdout, stderr } = await helpOf(name);
  const parsed = Object.entries(JSON.parse(stderr.split('\n')[0] || '{}'));
  const flags = parsed.length > 0 ? sorted(parsed.map(describeFlag)) : matchesOf(stdout, /--(\[no-\])?\w[\w-]*/g);
  return section(`softdrop ${name}`, [...flags, ...matchesOf(stdout, /SOFTDROP_\w+/g)]);
}

export async function describeCommands() {
  const { stdout } = await helpOf();
  const names = matchesOf(stdout, /(?<=^ {2})[a-z][a-z\d-]*(?= *[A-Z])/gm);
  return (await Promise.all(names.map(describeCommand))).join('\n\n');
}

export function describeSettings() {
  const lines = SETTING_NAMES.map((name) => {
    const { kind, fallback } = SETTINGS[name];
    const spellings = `${name.padEnd(25)} --${flagOf(name).padEnd(28)} ${variableOf(name).padEnd(37)}`;
    return `${spellings} <${kind.hint || 'switch'}>${fallback ? ` = ${fallback}` : ''}`;
  });
  return sorted(lines).join('\n');
}
