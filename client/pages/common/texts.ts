// The texts of this page's language. The server puts them into the page: see `texts` in server/pages/layout.ts.
import type { Language } from '../../../shared/locales/languages.js';
import { Texts, type TextKey, type ValuesFor } from '../../../shared/locales/texts.js';

const areas = JSON.parse(document.querySelector('#texts')?.textContent ?? '{}') as Texts['areas'];

export const t = new Texts(document.documentElement.lang as Language, areas);

/** A text as the children of an element. Strings among the values are put in `<bdi>`, and nodes as they are. */
export function phrase<Key extends TextKey>(key: Key, ...[values]: ValuesFor<Key, Node>): (Node | string)[] {
  return t.parts<Node>(key, values, (textContent) => Object.assign(document.createElement('bdi'), { textContent }));
}
