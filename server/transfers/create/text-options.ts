// The API's options as a query or a script's fields spell them.
import { Refusal } from '../../../shared/errors.js';
import { TransferOptions, type Field } from '../../../shared/wire.js';
import { parseDays, parseYesNo } from './soft-fields.js';

type OptionName = keyof TransferOptions;

const OPTION_NAMES = Object.keys(TransferOptions.properties) as OptionName[];

/** `max_downloads` counts too: as a mere field it would leave the link more open than its sender thinks. */
function optionNamed(text: string): OptionName | undefined {
  const letters = text.toLowerCase().replace(/[-_ ]/g, '');
  return OPTION_NAMES.find((name) => name.toLowerCase() === letters);
}

function refuse(name: OptionName, wanted: string, text: string): never {
  throw new Refusal('invalid_option', `${name} must be ${wanted}, not "${text.slice(0, 50)}".`);
}

function valueOf(name: OptionName, texts: string[]): unknown {
  const last = texts.at(-1) ?? '';
  const text = last.trim();
  switch (name) {
    case 'mailTo':
      return texts;
    // An empty one is refused later: it comes from a script's unset variable, and the link would be open.
    case 'password':
      return last;
    case 'maxDownloads':
      return /^\d+$/.test(text) ? Number(text) : refuse(name, 'a whole number', text);
    case 'keepDays':
      return text ? parseDays(text, name) : undefined;
    case 'insideOnly':
    case 'simple':
    case 'private':
      return text === '' || (parseYesNo(text) ?? refuse(name, 'y or n', text));
    default:
      return text || undefined;
  }
}

/** Takes the options out of `all`. They still have to be checked against their schema. */
export function splitOptions(all: readonly Field[]): { fields: Field[]; options: Record<string, unknown> } {
  const texts = new Map<OptionName, string[]>();
  const fields = all.filter(([text, value]) => {
    const name = optionNamed(text);
    if (name && !texts.get(name)?.push(value)) texts.set(name, [value]);
    return !name;
  });
  const values = [...texts].map(([name, list]): [string, unknown] => [name, valueOf(name, list)]);
  return { fields, options: Object.fromEntries(values.filter(([, value]) => value !== undefined)) };
}
