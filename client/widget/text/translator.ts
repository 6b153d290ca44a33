// Keeps a widget's words in the language of the page around it.
import { loadTranslation } from './languages.js';
import { en, type Strings } from './locales/en.js';
import { Words } from './words.js';

export class Translator {
  words = new Words();
  /** The texts that the page has set in place of the widget's. */
  strings: Partial<Strings> | undefined;
  /** Counts the loads, so that a slow one does not overwrite a later one. */
  #loads = 0;

  constructor(
    readonly element: Element,
    readonly changed: () => void,
  ) {}

  watch(signal: AbortSignal): void {
    const languages = new MutationObserver(() => void this.translate());
    for (const root of [this.element.ownerDocument, this.element])
      languages.observe(root, { subtree: true, attributeFilter: ['lang'] });
    signal.addEventListener('abort', () => languages.disconnect());
    void this.translate();
  }

  async translate(): Promise<void> {
    const load = ++this.#loads;
    const words = await loadWords(languageOf(this.element), this.strings);
    if (load !== this.#loads) return;
    this.words = words;
    this.changed();
  }
}

/** The nearest `lang`, across shadow roots. */
function languageOf(element: Element | undefined): string {
  if (!element) return '';
  return element.closest('[lang]')?.getAttribute('lang') ?? languageOf((element.getRootNode() as ShadowRoot).host);
}

/** Falls back to English if the language is malformed, unknown or fails to load. */
export async function loadWords(lang: string, overrides: Partial<Strings> | undefined): Promise<Words> {
  try {
    const locale = new Intl.Locale(lang.trim().replaceAll('_', '-'));
    const translation = await loadTranslation(locale.baseName);
    // Numbers and plurals follow the page's language only if there are texts in that language.
    const hasTexts = translation ?? overrides ?? locale.language === 'en';
    return new Words(hasTexts ? locale.toString() : 'en', { ...(translation ?? en), ...overrides });
  } catch {
    return new Words('en', { ...en, ...overrides });
  }
}
