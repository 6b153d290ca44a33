// Loaded for a SOFT form whose action has a query.
import type { BareOptionName } from '../../../shared/transfer-options.js';
import type { Field } from '../../engine/index.js';

/** As the server knows them in a query, where case, `-` and `_` do not count. */
const OPTIONS: Record<Lowercase<BareOptionName>, true> = {
  keepdays: true,
  mailto: true,
  mailsubject: true,
  insideonly: true,
  simple: true,
  formowner: true,
  forwardurl: true,
  password: true,
  maxdownloads: true,
  private: true,
};

/** Throws at an option: as a mere field, it would leave the link more open than a post of the form does. */
export function fieldsOfQuery(query: string): Field[] {
  const fields = Array.from(new URLSearchParams(query)).filter(([name]) => !/^(__?soft_token|_charset_)$/i.test(name));
  const option = fields.find(([name]) => Object.hasOwn(OPTIONS, name.toLowerCase().replace(/[-_ ]/g, '')));
  if (option) throw new Error(`The page must move "${option[0]}" from the form's action to the widget's options.`);
  return fields;
}
