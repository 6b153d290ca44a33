import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadWords } from '../../../client/widget/text/translator.js';
import { loadTexts } from '../../../shared/locales/catalogue.js';
import { LANGUAGE_CODES } from '../../../shared/locales/languages.js';

/** Turkish has plural categories, but a noun stays singular after any number. */
const SINGULAR_AFTER_NUMBERS = ['tr'];

/** The texts of the pages, the mails and the widget, by `area.name`. */
async function messagesOf(language) {
  const { strings: widget } = await loadWords(language, undefined);
  const areas = { ...(await loadTexts(language)).areas, widget };
  return new Map(
    Object.entries(areas).flatMap(([area, messages]) =>
      Object.entries(messages).map(([name, message]) => [`${area}.${name}`, message]),
    ),
  );
}

const formsOf = (message) => (typeof message === 'string' ? { other: message } : message);
const placeholdersOf = (text) => new Set(text.match(/\{\w+\}/g));

/** What is wrong with one translated message. */
function faultsOf(language, message, english) {
  const rules = new Intl.PluralRules(language);
  const categories = Array.from({ length: 200 }, (_, index) => rules.select(index + 1));
  const forms = formsOf(message);
  const faults = [];
  // "{count} files" needs forms, and "Files: {count}" does not.
  const countsSomething = typeof english !== 'string' && /\{count\} \p{L}/u.test(forms.other);
  if (typeof message !== 'string' || (countsSomething && !SINGULAR_AFTER_NUMBERS.includes(language))) {
    faults.push(
      ...[...new Set(categories)].filter((form) => !(form in forms)).map((form) => `lacks the form "${form}"`),
    );
  }
  for (const [form, text] of Object.entries(forms)) {
    const [has, wanted] = [placeholdersOf(text), placeholdersOf(formsOf(english).other)];
    // A form for a single number may spell it out: "one file". Russian's "one" is for 21 too, so it may not.
    const isForOneNumber = form !== 'other' && categories.filter((category) => category === form).length <= 1;
    if (isForOneNumber) [has, wanted].forEach((names) => names.add('{count}'));
    if (!rules.resolvedOptions().pluralCategories.includes(form)) faults.push(`has the unused form "${form}"`);
    if (!text.trim()) faults.push('is empty');
    if (/[{}]/.test(text.replace(/\{\w+\}/g, ''))) faults.push('has a stray brace');
    faults.push(...[...wanted].filter((name) => !has.has(name)).map((name) => `lacks ${name}`));
    faults.push(...[...has].filter((name) => !wanted.has(name)).map((name) => `has the unknown ${name}`));
  }
  const isSentence = (forms.other.replace(/\{\w+\}/g, '').match(/[a-z]{2,}/gi) ?? []).length >= 3;
  if (language !== 'en' && isSentence && forms.other === formsOf(english).other) faults.push('is still English');
  return faults;
}

test('the check of a message finds each kind of fault', () => {
  const english = { one: '{count} file from {name}', other: '{count} files were sent by {name}' };
  expect(faultsOf('de', { one: 'Eine Datei von {name}', other: '{count} Dateien von {name}' }, english)).toEqual([]);
  expect(faultsOf('de', { other: '{count} Dateien von {nom}' }, english)).toEqual([
    'lacks the form "one"',
    'lacks {name}',
    'has the unknown {nom}',
  ]);
  expect(faultsOf('de', '{count} Dateien von {name}', english)).toEqual(['lacks the form "one"']);
  expect(faultsOf('de', 'Dateien von {name}: {count}', english)).toEqual([]);
  expect(faultsOf('ru', { one: 'Файл от {name}', other: '{count} файлов от {name}' }, english)).toEqual([
    'lacks the form "few"',
    'lacks the form "many"',
    'lacks {count}',
  ]);
  expect(faultsOf('ja', english, english)).toEqual(['has the unused form "one"', 'is still English']);
  expect(faultsOf('de', '{Name', 'Name')).toEqual(['has a stray brace']);
});

test('each folder is a language, and each language has a catalogue in the widget too', () => {
  const entries = readdirSync('shared/locales', { withFileTypes: true });
  const folders = entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
  expect(folders.sort()).toEqual(LANGUAGE_CODES.toSorted());
  expect(readdirSync('client/widget/text/locales')).toEqual(
    expect.arrayContaining(folders.map((code) => `${code}.ts`)),
  );
});

/** English shows the server's sentence for these errors. A translation of the widget words them, with these placeholders. */
const WIDGET_ERRORS = {
  request_not_found: '',
  request_ended: '',
  encryption_unavailable: '',
  invalid_key: '',
  encryption_forbidden: '',
  encryption_required: '',
  virus_found: '{name}',
  not_scannable: '{name}',
  scan_pending: '',
  scanner_unavailable: '',
  mail_no_mail: '',
  mail_address: '{value}',
  mail_domain: '{value}',
  mail_recipients: '{count}',
  mail_mails: '{count} {when}',
  no_space: '',
  quota_exceeded: '',
};

describe.each(LANGUAGE_CODES)('%s', (language) => {
  test('has the texts of English, with their placeholders and its own plural forms', async () => {
    const [english, messages] = await Promise.all([messagesOf('en'), messagesOf(language)]);
    if (language !== 'en')
      for (const [code, text] of Object.entries(WIDGET_ERRORS)) english.set(`widget.${code}`, text);
    expect([...messages.keys()].sort()).toEqual([...english.keys()].sort());
    const faults = [...messages].flatMap(([key, message]) =>
      faultsOf(language, message, english.get(key)).map((fault) => `${key} ${fault}`),
    );
    expect(faults).toEqual([]);
  });
});
