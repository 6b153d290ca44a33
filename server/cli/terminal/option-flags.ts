// The flags that set a transfer's options. They come from the table of options.
import type { ParseArgsConfig } from 'node:util';
import { OPTIONS, type TransferOptions } from '../../../shared/transfer-options.js';
import { messageOf } from '../../support/system-errors.js';
import { checkOptions, parseOption } from '../../transfers/create/text-options.js';
import { readVariable } from './pasted.js';
import { UsageError } from './problems.js';

type Flags = NonNullable<ParseArgsConfig['options']>;

const WITH_FLAGS = OPTIONS.flatMap(([name, { flag, text, restricts }]) =>
  flag ? [{ name, text, restricts, ...flag }] : [],
);

export function flagOf(name: string): string {
  return name.replace(/[A-Z]/g, '-$&').toLowerCase();
}

export const OPTION_FLAGS: Flags = Object.fromEntries(
  WITH_FLAGS.map(({ name, text }) => [
    flagOf(name),
    { type: text === 'switch' ? 'boolean' : 'string', multiple: text === 'list' },
  ]),
);

/** Each flag as it is typed, and what it does. */
export const OPTION_HELP = WITH_FLAGS.map(({ name, value, variable, about }): [string, string] => [
  `--${flagOf(name)} ${value ?? ''}`,
  `${about}${variable ? ` (${variable})` : ''}.`,
]);

export function optionsOfFlags(values: Record<string, unknown>, env: NodeJS.ProcessEnv): TransferOptions {
  const options: Record<string, unknown> = {};
  try {
    for (const { name, variable, restricts } of WITH_FLAGS) {
      const spelling = `--${flagOf(name)}`;
      const given = values[flagOf(name)] ?? (variable && readVariable(env, variable));
      if (given === undefined) continue;
      // It comes from a script's unset variable, and the link would be more open than was meant.
      if (given === '' && restricts) throw new Error(`${spelling} is empty.`);
      options[name] = parseOption(name, [given].flat().map(String), spelling);
    }
    return checkOptions(options);
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}
