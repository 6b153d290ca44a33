/** Controls, halves of surrogate pairs, and the characters that reorder the text that follows them. */
const UNPRINTABLE = /(?![\t\n])[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu;

/** A sender's text without what could garble or disguise it. Tabs and line feeds stay. */
export const withoutUnprintable = (text: string): string => text.replace(UNPRINTABLE, '');
