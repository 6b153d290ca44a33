import { expect, test } from 'vitest';
import { phrase } from '../../../server/pages/phrase.js';
import { ERRORS, Refusal } from '../../../shared/errors.js';
import { loadTexts } from '../../../shared/locales/catalogue.js';
import { explain, explanationOf } from '../../../shared/locales/explain.js';
import { LANGUAGE_CODES } from '../../../shared/locales/languages.js';

const [en, de, ar] = await Promise.all(['en', 'de', 'ar'].map(loadTexts));

test("plurals and numbers follow the language's rules", () => {
  const files = (t, count) => t.say('site.files', { count });
  expect([1, 10_000].map((count) => files(en, count))).toEqual(['1 file', '10,000 files']);
  expect(files(de, 10_000)).toBe('10.000 Dateien');
  expect([1, 2].map((count) => files(ar, count))).toEqual(['ملف واحد', 'ملفان']);
  expect([files(ar, 3), files(ar, 11)]).toEqual([`${ar.number(3)} ملفات`, `${ar.number(11)} ملفًا`]);
});

test('sizes, durations, dates and lists are written in the language', () => {
  expect([1, 1023, 1024 ** 2 - 1, 1.5 * 1024 ** 3].map((bytes) => en.size(bytes))).toEqual([
    '1 byte',
    '1,023 bytes',
    '1 MiB',
    '1.5 GiB',
  ]);
  expect([de.size(1536), de.limit(10_000_000), de.limit(10 * 1024 ** 2)]).toEqual(['1,5 KiB', '10 MB', '10 MiB']);
  expect([1 / 48, 1 / 24, 0.5, 1, 7].map((days) => en.days(days))).toEqual([
    '30 minutes',
    '1 hour',
    '12 hours',
    '1 day',
    '7 days',
  ]);
  expect([de.days(7), de.after(61)]).toEqual(['7 Tage', 'in 2 Minuten']);
  expect(de.date(Date.UTC(2030, 2, 1, 14, 5), 'UTC')).toBe('1. März 2030, 14:05 UTC');
  expect(de.list(['a', 'b', 'c'])).toBe('a, b und c');
});

test("a user's text stays text, and cannot reorder the sentence", () => {
  expect(en.say('site.deletedItem', { name: '{name} $& a.txt' })).toBe('Deleted {name} $& a.txt.');
  expect(en.say('site.deletedItem', { name: 'ملف' })).toBe('Deleted \u2068ملف\u2069.');
  expect(ar.say('site.deletedItem', { name: 'a.txt' })).toContain('\u2068a.txt\u2069');
  expect(phrase(en, 'site.deletedItem', { name: '<b>' }).markup).toBe('Deleted <bdi>&#60;b&#62;</bdi>.');
});

test.each(LANGUAGE_CODES)('every error code has a heading and a whole sentence in %s', async (language) => {
  const t = await loadTexts(language);
  for (const code of Object.keys(ERRORS)) {
    const { title, text } = explanationOf(t, new Refusal(code, 'The detail.').toProblem());
    expect([title, text], code).toEqual([expect.stringMatching(/^[^{}]+$/), expect.stringMatching(/^[^{}]+$/)]);
    if (language !== 'en') expect(text, code).not.toContain('The detail.');
  }
});

test('each text that is named after an error code names one that exists', () => {
  const prefixes = [...Object.keys(ERRORS), 'option'];
  const names = Object.keys(en.areas.errors).filter((name) => name.includes('_'));
  expect(names.filter((name) => !prefixes.some((code) => name === code || name.startsWith(`${code}_`)))).toEqual([]);
});

test('an explanation is as specific as the problem allows', () => {
  const problem = (code, extras) => new Refusal(code, 'Ask Ada.', extras).toProblem();
  expect(explain(de, problem('file_too_large', { limit: 2048, file: 'a.iso' }))).toBe(
    '„a.iso“ ist größer als die erlaubten 2 KiB.',
  );
  expect(explain(de, problem('file_too_large', { limit: 2048 }))).toBe(
    'Eine Datei ist größer als die erlaubten 2 KiB.',
  );
  expect(explain(de, problem('link_ended', { reason: 'of a later version' }))).toMatch(/^Dieser Link ist nicht mehr/);
  expect(explain(de, problem('forbidden'))).toBe('Dazu sind Sie nicht berechtigt. (Ask Ada.)');
  expect(explain(en, problem('forbidden'))).toBe('Ask Ada.');
});
