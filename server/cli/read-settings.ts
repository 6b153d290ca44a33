// Reads the settings from flags and variables, and describes them.
import { parseArgs } from 'node:util';
import {
  flagOf,
  SETTING_NAMES,
  SETTINGS,
  variableOf,
  type SettingName,
  type SettingOptions,
} from '../settings/declarations.js';
import { likelyMeant } from '../settings/spelling.js';
import { StartError } from '../support/system-errors.js';

const FLAGS = new Map(SETTING_NAMES.map((name) => [flagOf(name), name]));
const SWITCHES = [...FLAGS].filter(([, name]) => SETTINGS[name].kind.hint === '').map(([flag]) => flag);
const VARIABLES = SETTING_NAMES.map(variableOf);
/** Those of `send` and `get`, and those that Kubernetes adds for a service whose name begins with softdrop. */
const OTHERS_VARIABLE = /^SOFTDROP_(SERVER|TOKEN|PASSWORD)$|_SERVICE_(HOST|PORT)|_PORT_\d+_/;

/** The settings whose absence leaves the service more open. */
const RESTRICTING =
  /^(jwt|oidc|auth|signIn|clamav|tls|max|allowed|inside|outside)|Quota$|^(requirePassword|mailDomains|rateLimit|uploads|requests|encryption|pages)$/;

export function describeSettings(): string {
  const entries = SETTING_NAMES.map((name) => {
    const { kind, fallback, about } = SETTINGS[name];
    const flag = kind.hint ? `--${flagOf(name)} <${kind.hint}>` : `--[no-]${flagOf(name)}`;
    return `  ${flag.padEnd(40)} ${variableOf(name)}\n      ${about}${fallback ? ` Default: ${fallback}.` : ''}`;
  });
  return ['Each flag can also be given as the variable beside it. The flag wins.', '', ...entries].join('\n');
}

/** `node --env-file` leaves a file's byte order mark, or the spaces of a blank line, in the next name. */
function withCleanNames(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).map(([name, value]) => [name.trim(), value]));
}

/** Variables with our prefix that nothing here reads. They may be another program's, so they stop no start. */
export function unknownVariables(env: NodeJS.ProcessEnv): string[] {
  return Object.keys(withCleanNames(env)).filter((name) => {
    if (name.startsWith('SOFTDROP_')) return !VARIABLES.includes(name) && !OTHERS_VARIABLE.test(name);
    // Only Windows finds a variable in any letter case.
    return VARIABLES.includes(name.toUpperCase()) && env[name.toUpperCase()] === undefined;
  });
}

/** Warns of each variable that would restrict access if it had our prefix, unless its setting is given after all. */
export function warningsOfBareVariables(env: NodeJS.ProcessEnv, given: SettingOptions): string[] {
  const bareOf = (name: SettingName): string => variableOf(name).replace('SOFTDROP_', '');
  const variables = withCleanNames(env);
  return SETTING_NAMES.filter((name) => RESTRICTING.test(name) && variables[bareOf(name)] && !given[name]).map(
    (name) =>
      `${bareOf(name)} is ignored, so it restricts nothing. If it is meant for Softdrop, name it ${variableOf(name)}.`,
  );
}

function checkVariables(env: NodeJS.ProcessEnv): void {
  for (const variable of unknownVariables(env).filter((name) => name.startsWith('SOFTDROP_'))) {
    const meant = likelyMeant(variable, VARIABLES);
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

/** Most often the rest of a value with a space in it, as in `--max-file-size 2 GB`. */
function strayWord(word: string, before: { kind: string; rawName?: string } | undefined): StartError {
  const advice = before?.rawName ? `If it is part of ${before.rawName}, put the whole value in quotes.` : 'See --help.';
  return new StartError(`"${word}" belongs to no flag. ${advice}`);
}

export function readSettings(args: string[], env: NodeJS.ProcessEnv): SettingOptions {
  checkVariables(env);
  const variables = withCleanNames(env);
  const options = Object.fromEntries([...FLAGS.keys()].map((flag) => [flag, { type: 'string' } as const]));
  const { tokens } = parseArgs({ args: withSwitchValues(args), options, strict: false, tokens: true });
  const given: Record<string, string | undefined> = Object.fromEntries(
    SETTING_NAMES.map((name) => [name, env[variableOf(name)] ?? variables[variableOf(name)]]),
  );
  // Kubernetes and Docker's links set this one to the address of a service that is called softdrop.
  if (given.port?.startsWith('tcp://')) given.port = undefined;
  const flags: Record<string, string | undefined> = {};
  for (const [index, token] of tokens.entries()) {
    if (token.kind === 'positional') throw strayWord(token.value, tokens[index - 1]);
    if (token.kind !== 'option') continue;
    const name = FLAGS.get(token.name);
    const meant = likelyMeant(token.name, [...FLAGS.keys()]);
    if (!name)
      throw new StartError(`There is no flag ${token.rawName}. ${meant ? `Did you mean --${meant}?` : 'See --help.'}`);
    if (token.value === undefined || (!token.inlineValue && token.value.startsWith('--'))) {
      throw new StartError(`${token.rawName} needs a value.`);
    }
    const earlier = SETTINGS[name].kind.isList ? flags[name] : undefined;
    flags[name] = earlier ? `${earlier}\n${token.value}` : token.value;
  }
  return { ...given, ...flags };
}
