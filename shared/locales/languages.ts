/** The languages of pages and mails, each with its own name for itself. */
export const LANGUAGES = {
  en: { name: 'English', direction: 'ltr' },
  de: { name: 'Deutsch', direction: 'ltr' },
  es: { name: 'Español', direction: 'ltr' },
  fr: { name: 'Français', direction: 'ltr' },
  ar: { name: 'العربية', direction: 'rtl' },
  zh: { name: '中文', direction: 'ltr' },
  ja: { name: '日本語', direction: 'ltr' },
} as const satisfies Record<string, { name: string; direction: 'ltr' | 'rtl' }>;

export type Language = keyof typeof LANGUAGES;

export const LANGUAGE_CODES = Object.keys(LANGUAGES) as Language[];

export const DEFAULT_LANGUAGE: Language = 'en';

/** Our language for a tag such as `de`, `de-AT` or `de_AT.UTF-8`, if we have one. */
export function matchLanguage(tag: string | null | undefined): Language | undefined {
  const subtags = (tag ?? '')
    .trim()
    .toLowerCase()
    .split(/[-_.@]/, 8);
  for (; subtags.length > 0; subtags.pop()) {
    const match = LANGUAGE_CODES.find((code) => code.toLowerCase() === subtags.join('-'));
    if (match) return match;
  }
  return undefined;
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
