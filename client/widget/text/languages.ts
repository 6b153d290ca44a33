import { matchLanguage, type Language } from '../../../shared/locales/languages.js';
import type { Strings } from './locales/en.js';

const TRANSLATIONS: Record<Exclude<Language, 'en'>, () => Promise<{ default: Strings }>> = {
  ar: () => import('./locales/ar.js'),
  de: () => import('./locales/de.js'),
  es: () => import('./locales/es.js'),
  fr: () => import('./locales/fr.js'),
  it: () => import('./locales/it.js'),
  ja: () => import('./locales/ja.js'),
  ko: () => import('./locales/ko.js'),
  nl: () => import('./locales/nl.js'),
  pl: () => import('./locales/pl.js'),
  pt: () => import('./locales/pt.js'),
  ru: () => import('./locales/ru.js'),
  tr: () => import('./locales/tr.js'),
  uk: () => import('./locales/uk.js'),
  zh: () => import('./locales/zh.js'),
  'zh-Hant': () => import('./locales/zh-Hant.js'),
};

/** Undefined for English, and for a language that has no translation. */
export async function loadTranslation(tag: string): Promise<Strings | undefined> {
  const language = matchLanguage(tag);
  return language && language !== 'en' ? (await TRANSLATIONS[language]()).default : undefined;
}
