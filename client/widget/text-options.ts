// Options that a page gives as text: in the widget's attributes, or in fields such as `_soft_password`.
import { readDays } from '../../shared/days.js';
import { readCount } from '../../shared/numbers.js';
import { lettersOf, nameCloseTo } from '../../shared/option-names.js';
import type { Field, TransferOptions } from '../engine/index.js';
import { RESTRICTIONS } from './restrictions.js';

const KINDS = { ...RESTRICTIONS, password: 'text', mailTo: 'text' } as const;
type Name = keyof typeof KINDS;
const NAMES = Object.keys(KINDS) as Name[];

const SOFT_PREFIX = /^__?soft_/i;

const optionNamed = (spelling: string): Name | undefined =>
  NAMES.find((name) => lettersOf(name) === lettersOf(spelling));

export const attributeOf = (property: string): string =>
  property.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export const OPTION_ATTRIBUTES = NAMES.map(attributeOf);

export const isSoftName = (name: string): boolean => SOFT_PREFIX.test(name);

/** Gives undefined for a text that is no value of this option. */
function valueOf(name: Name, text: string): string | number | boolean | undefined {
  switch (KINDS[name]) {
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
    const meant = nameCloseTo(attribute, NAMES);
    if (meant)
      throw new TypeError(`<soft-drop>: ${attribute} is not an attribute. Did you mean ${attributeOf(meant)}?`);
  }
  const misplaced = NAMES.find((name) => Reflect.get(element, name) !== undefined);
  if (misplaced) throw new TypeError(`<soft-drop>: ${misplaced} is not a property. Set it in "options".`);
  return options;
}

/** What the server will read from these fields. `_soft_keep_days` is left out: the server caps it, but refuses such an option. */
export function optionsInFields(fields: Field[]): TransferOptions {
  const options: Record<string, unknown> = {};
  for (const [fieldName, text] of fields) {
    const name = isSoftName(fieldName) ? optionNamed(fieldName.replace(SOFT_PREFIX, '')) : undefined;
    if (name && text && KINDS[name] !== 'days') options[name] = valueOf(name, text);
  }
  return options;
}

/** Of the values that several sources give for an option, the last one counts. */
export function mergeOptions(...sources: (TransferOptions | undefined)[]): TransferOptions {
  const entries = sources.flatMap((options) => Object.entries(options ?? {}));
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
