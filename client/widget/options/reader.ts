// Loads what reads options from text, for a widget that may have some.
import { loadFailed } from '../../engine/errors.js';
import { PLAIN_ATTRIBUTES, type Settings } from '../settings.js';
import { OPTION_NAMES } from './names.js';

type TextOptions = typeof import('./index.js');

const HTML_ATTRIBUTE = /^(id|class|style|hidden|lang|(data|aria)-.*)$/;

export let textOptions: TextOptions | undefined;

export const loadTextOptions = (): Promise<TextOptions> =>
  import('./index.js').then(
    (loaded) => (textOptions = loaded),
    () => Promise.reject(loadFailed()),
  );

/** Any attribute that the widget does not know may be an option, or a misspelled one. */
export function mayHoldOptions(element: Settings): boolean {
  return (
    element.getAttributeNames().some((name) => !PLAIN_ATTRIBUTES.includes(name) && !HTML_ATTRIBUTE.test(name)) ||
    OPTION_NAMES.some((name) => name in element)
  );
}
