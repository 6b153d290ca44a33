// Options that a page gives as text: in the widget's attributes, or in fields such as `_soft_password`.
import { readDays } from '../../../shared/days.js';
import { readCount } from '../../../shared/numbers.js';
import { lettersOf, nameCloseTo } from '../../../shared/option-names.js';
import { softNameOf } from '../../../shared/soft-fields.js';
import type { Field, TransferOptions } from '../../engine/index.js';
import { attributeOf } from '../settings.js';
import { OPTION_KINDS, OPTION_NAMES, type OptionName } from './names.js';

const optionNamed = (spelling: string): OptionName | undefined =>
  OPTION_NAMES.find((name) => lettersOf(name) === lettersOf(spelling));

export const isSoftName = (name: string): boolean => softNameOf(name) !== undefined;

/** Gives undefined for a text that is no value of this option. */
function valueOf(name: OptionName, text: string): string | number | boolean | undefined {
  switch (OPTION_KINDS[name]) {
    case 'days':
      return readDays(text);
    case 'count':
      return readCount(text) || undefined;
    case 'flag':
      return !/^\s*(n|no|0|false|off)\s*$/i.test(text);
    case 'text':
      // An empty password comes from a template's unset variable, and the link would be open.
      return text || undefined;
  }
}

/** Throws for a misspelled name or an unusable value, since ignoring it would leave the link more open than was meant. */
export function optionsInAttributes(element: Element): TransferOptions {
  const options: Record<string, unknown> = {};
  for (const { name: attribute, value: text } of Array.from(element.attributes)) {
    const name = optionNamed(attribute);
    if (name) {
      options[name] = valueOf(name, text);
      if (options[name] === undefined) throw new TypeError(`<soft-drop>: ${attribute} has no usable value.`);
      continue;
    }
    const meant = nameCloseTo(attribute, OPTION_NAMES);
    if (meant)
      throw new TypeError(`<soft-drop>: ${attribute} is not an attribute. Did you mean ${attributeOf(meant)}?`);
  }
  const misplaced = OPTION_NAMES.find((name) => Reflect.get(element, name) !== undefined);
  if (misplaced) throw new TypeError(`<soft-drop>: ${misplaced} is not a property. Set it in "options".`);
  return options;
}

/**
 * The options that the server will read from these fields. `_soft_keep_days` is left out: the server lowers too high a
 * value in that field, but would refuse the same value as an option.
 */
export function optionsInFields(fields: Field[]): TransferOptions {
  const options: Record<string, unknown> = {};
  for (const [fieldName, text] of fields) {
    const name = optionNamed(softNameOf(fieldName) ?? '');
    if (name && text && OPTION_KINDS[name] !== 'days') options[name] = valueOf(name, text);
  }
  return options;
}
