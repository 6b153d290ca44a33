// Reads the settings from flags and variables, and describes them.
import { parseArgs } from 'node:util';
import { flagOf, SETTING_NAMES, SETTINGS, variableOf, type SettingOptions } from '../settings/declarations.js';
import { likelyMeant } from '../settings/spelling.js';
import { StartError } from '../support/system-errors.js';

const FLAGS = new Map(SETTING_NAMES.map((name) => [flagOf(name), name]));
const SWITCHES = [...FLAGS].filter(([, name]) => SETTINGS[name].kind.hint === '').map(([flag]) => flag);

export function describeSettings(): string {
  const entries = SETTING_NAMES.map((name) => {
    const { kind, fallback, about } = SETTINGS[name];
    const flag = kind.hint ? `--${flagOf(name)} <${kind.hint}>` : `--[no-]${flagOf(name)}`;
    return `  ${flag.padEnd(40)} ${variableOf(name)}\n      ${about}${fallback ? ` Default: ${fallback}.` : ''}`;
  });
  return ['Each flag can also be given as the variable beside it. The flag wins.', '', ...entries].join('\n');
}

/** Other variables with our prefix are let be: Kubernetes, for one, adds some for a service of this name. */
function checkVariables(env: NodeJS.ProcessEnv): void {
  const known = SETTING_NAMES.map(variableOf);
  for (const variable of Object.keys(env).filter((name) => name.startsWith('SOFTDROP_') && !known.includes(name))) {
    const meant = likelyMeant(variable, known);
    if (meant) throw new StartError(`There is no setting ${variable}. Did you mean ${meant}?`);
  }
}

/** Spells `--uploads` and `--no-uploads` as flags with a value. */
function withSwitchValues(args: string[]): string[] {
  return args.map((arg, index) => {
    const [, no, flag = ''] = /^--(no-)?(.*)$/.exec(arg) ?? [];
    const hasValue = !no && !(args[index + 1] ?? '-').startsWith('-');
    return SWITCHES.includes(flag) && !hasValue ? `--${flag}=${!no}` : arg;
  });
}

export function readSettings(args: string[], env: NodeJS.ProcessEnv): SettingOptions {
  checkVariables(env);
  const options = Object.fromEntries([...FLAGS.keys()].map((flag) => [flag, { type: 'string' } as const]));
  const { tokens } = parseArgs({ args: withSwitchValues(args), options, strict: false, tokens: true });
  const given: Record<string, string | undefined> = Object.fromEntries(
    SETTING_NAMES.map((name) => [name, env[variableOf(name)]]),
  );
  // Kubernetes and Docker's links set this one to the address of a service that is called softdrop.
  if (given.port?.startsWith('tcp://')) given.port = undefined;
  for (const token of tokens) {
    if (token.kind === 'positional') throw new StartError(`"${token.value}" belongs to no flag. See --help.`);
    if (token.kind !== 'option') continue;
    const name = FLAGS.get(token.name);
    const meant = likelyMeant(token.name, [...FLAGS.keys()]);
    if (!name)
      throw new StartError(`There is no flag ${token.rawName}. ${meant ? `Did you mean --${meant}?` : 'See --help.'}`);
    if (token.value === undefined || (!token.inlineValue && token.value.startsWith('--'))) {
      throw new StartError(`${token.rawName} needs a value.`);
    }
    given[name] = token.value;
  }
  return given;
}
