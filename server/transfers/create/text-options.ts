// Reads a transfer's options from text: a URL's parameters, a form's fields, or flags.
import Type from 'typebox';
import { Refusal } from '../../../shared/errors.js';
import { readCount } from '../../../shared/numbers.js';
import { lettersOf, nameCloseTo } from '../../../shared/option-names.js';
import { softNameOf } from '../../../shared/soft-fields.js';
import { OPTIONS, TRANSFER_OPTIONS, TransferOptions, type OptionName } from '../../../shared/transfer-options.js';
import type { Field } from '../../../shared/wire.js';
import { quote } from '../../support/quote.js';
import { checkerFor } from '../../support/schemas.js';
import { isSoftsOwn, parseDays, parseYesNo } from './soft-fields.js';

/** What a transfer carries besides its files. */
export interface Submission {
  fields: Field[];
  options?: TransferOptions;
}

const checkSchema = checkerFor<{ options: TransferOptions }>(Type.Object({ options: TransferOptions }), 'The options');

const BY_LETTERS = new Map(OPTIONS.map(([name, declaration]) => [lettersOf(name), { name, ...declaration }]));
const RESTRICTING = OPTIONS.filter(([, { restricts }]) => restricts).map(([name]) => name);

/** The option that a field stands for, or undefined for business data and for the fields that follow SOFT's rules. */
function optionNamed(fieldName: string, { bare }: { bare: boolean }): OptionName | undefined {
  const softName = softNameOf(fieldName);
  if (softName === undefined ? !bare : isSoftsOwn(softName)) return undefined;
  const letters = lettersOf(softName ?? fieldName);
  const option = BY_LETTERS.get(letters);
  if (option) return softName !== undefined || option.bareInUrls ? option.name : undefined;
  const meant = nameCloseTo(letters, RESTRICTING);
  if (meant === undefined) return undefined;
  const spelling = softName === undefined ? meant : `_soft_${meant.replace(/[A-Z]/g, '_$&').toLowerCase()}`;
  throw new Refusal('invalid_option', `${quote(fieldName)} is not an option. Did you mean "${spelling}"?`, {
    reason: 'misspelt',
    option: spelling,
    value: fieldName.slice(0, 50),
  });
}

export function checkOptions(options: Record<string, unknown>): TransferOptions {
  return checkSchema({ options }).options;
}

/** One option's value from each text that was given for it. `spelling` is what the sender called it. */
export function parseOption(name: OptionName, texts: readonly string[], spelling: string = name): unknown {
  const last = texts.at(-1) ?? '';
  const text = last.trim();
  const refuse = (wanted: string): never => {
    const [reason, value] = [TRANSFER_OPTIONS[name].text, text.slice(0, 50)];
    throw new Refusal('invalid_option', `${spelling} must be ${wanted}, not "${value}".`, {
      reason,
      option: name,
      value,
    });
  };
  switch (TRANSFER_OPTIONS[name].text) {
    case 'list':
      return texts;
    // An empty password is passed on for the schema to refuse. It usually comes from a script's unset variable, and
    // ignoring it would leave the link open.
    case 'secret':
      return last;
    case 'count':
      return readCount(text) || refuse('a whole number above 0');
    case 'days':
      return text ? parseDays(text, spelling) : undefined;
    case 'switch':
      return text === '' || (parseYesNo(text) ?? refuse('y or n'));
    case 'text':
      // A form sends each line break as two characters, after its `maxlength` has counted one.
      return text.replaceAll('\r\n', '\n') || undefined;
  }
}

function takeOptions(all: readonly Field[], how: { bare: boolean; ignoreBlank: boolean }): Required<Submission> {
  const fields: Field[] = [];
  const texts = new Map<OptionName, string[]>();
  for (const field of all) {
    const [fieldName, value] = field;
    const name = optionNamed(fieldName, how);
    if (name === undefined) fields.push(field);
    else if (how.ignoreBlank && value === '') continue;
    else if (texts.has(name)) texts.get(name)?.push(value);
    else texts.set(name, [value]);
  }
  const values = [...texts].map(([name, list]) => [name, parseOption(name, list)] as const);
  const options = Object.fromEntries(values.filter(([, value]) => value !== undefined));
  return { fields, options: checkOptions(options) };
}

/** Splits the parameters of a URL, or the fields of a script, into options and fields. */
export function optionsInUrl(parameters: readonly Field[]): Required<Submission> {
  return takeOptions(parameters, { bare: true, ignoreBlank: false });
}

/**
 * Moves fields such as `_soft_password` into the options, where those do not have it already. A form's input that was
 * left empty sets nothing, and a field that is simply called `password` is business data.
 */
export function optionsInForm({ fields = [], options = {} }: Partial<Submission>): Required<Submission> {
  const inForm = takeOptions(fields, { bare: false, ignoreBlank: true });
  return { fields: inForm.fields, options: { ...inForm.options, ...options } };
}
