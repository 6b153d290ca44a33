/** The languages of pages and mails, each with its own name for itself. */
export const LANGUAGES = {
  en: { name: 'English', direction: 'ltr' },
  de: { name: 'Deutsch', direction: 'ltr' },
  es: { name: 'Español', direction: 'ltr' },
  fr: { name: 'Français', direction: 'ltr' },
  it: { name: 'Italiano', direction: 'ltr' },
  nl: { name: 'Nederlands', direction: 'ltr' },
  pl: { name: 'Polski', direction: 'ltr' },
  pt: { name: 'Português', direction: 'ltr' },
  tr: { name: 'Türkçe', direction: 'ltr' },
  ru: { name: 'Русский', direction: 'ltr' },
  uk: { name: 'Українська', direction: 'ltr' },
  ar: { name: 'العربية', direction: 'rtl' },
  zh: { name: '简体中文', direction: 'ltr' },
  'zh-Hant': { name: '繁體中文', direction: 'ltr' },
  ja: { name: '日本語', direction: 'ltr' },
  ko: { name: '한국어', direction: 'ltr' },
} as const satisfies Record<string, { name: string; direction: 'ltr' | 'rtl' }>;

export type Language = keyof typeof LANGUAGES;

export const LANGUAGE_CODES = Object.keys(LANGUAGES) as Language[];

export const DEFAULT_LANGUAGE: Language = 'en';

/** The subtags that make Chinese traditional: the script, or else a region that writes it. */
const TRADITIONAL_CHINESE = ['hant', 'tw', 'hk', 'mo'];

/** Our language for a tag such as `de`, `de-AT` or `de_AT.UTF-8`, if we have one. */
export function matchLanguage(tag: string | null | undefined): Language | undefined {
  const [language, ...subtags] = (tag ?? '')
    .trim()
    .toLowerCase()
    .split(/[-_.@]/, 8);
  const isTraditional = !subtags.includes('hans') && subtags.some((subtag) => TRADITIONAL_CHINESE.includes(subtag));
  return language === 'zh' && isTraditional ? 'zh-Hant' : LANGUAGE_CODES.find((code) => code === language);
}

/** The best language for an `Accept-Language` header. Of two with equal weight, the earlier wins. */
export function negotiateLanguage(header: string | undefined): Language {
  const ranges = (header ?? '').split(',').map((entry) => {
    const [tag = '', ...parameters] = entry.split(';').map((part) => part.trim());
    const weight = parameters.find((parameter) => /^q\s*=/i.test(parameter))?.split('=')[1];
    return { tag, language: matchLanguage(tag), weight: Number(weight ?? 1) || 0 };
  });
  const unnamed = [DEFAULT_LANGUAGE, ...LANGUAGE_CODES].find((code) => ranges.every((it) => it.language !== code));
  const wanted = ranges
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ tag, language }) => (tag === '*' ? unnamed : language));
  return wanted.find(Boolean) ?? DEFAULT_LANGUAGE;
}
