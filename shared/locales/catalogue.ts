// Loads a language's texts on the server. Pages' scripts get theirs inside the page.
import type English from './en/index.js';
import type { Language } from './languages.js';
import type { Translation } from './message.js';
import { Texts } from './texts.js';

/** All the texts of one language, by area. */
export type Catalogue = { [Area in keyof typeof English]: Translation<(typeof English)[Area]> };

const CATALOGUES: Record<Language, () => Promise<{ default: Catalogue }>> = {
  ar: () => import('./ar/index.js'),
  de: () => import('./de/index.js'),
  en: () => import('./en/index.js'),
  es: () => import('./es/index.js'),
  fr: () => import('./fr/index.js'),
  it: () => import('./it/index.js'),
  ja: () => import('./ja/index.js'),
  ko: () => import('./ko/index.js'),
  nl: () => import('./nl/index.js'),
  pl: () => import('./pl/index.js'),
  pt: () => import('./pt/index.js'),
  ru: () => import('./ru/index.js'),
  tr: () => import('./tr/index.js'),
  uk: () => import('./uk/index.js'),
  zh: () => import('./zh/index.js'),
  'zh-Hant': () => import('./zh-Hant/index.js'),
};

const loaded = new Map<Language, Promise<Texts>>();

/** A catalogue is imported when its language is first asked for. */
export function loadTexts(language: Language): Promise<Texts> {
  const texts =
    loaded.get(language) ?? CATALOGUES[language]().then(({ default: catalogue }) => new Texts(language, catalogue));
  loaded.set(language, texts);
  return texts;
}
