import type { TextKey, Texts, ValuesFor } from '../../shared/locales/texts.js';
import { html, type Html } from './html.js';

/** A text as markup. Strings among the values are escaped and put in `<bdi>`; `Html`, such as a link, goes in as it is. */
export function phrase<Key extends TextKey>(t: Texts, key: Key, ...[values]: ValuesFor<Key, Html>): Html {
  return html`${t.parts<Html>(key, values, (text) => html`<bdi>${text}</bdi>`)}`;
}
