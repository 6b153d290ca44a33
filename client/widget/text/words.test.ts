import { expect, test } from 'vitest';
import { formatSize } from '../../../shared/sizes.js';
import { fault } from '../fault.js';
import { loadWords } from './translator.js';
import { Words } from './words.js';

test.each([
  ['zh', '上传'],
  ['zh-CN', '上传'],
  ['zh-Hans-HK', '上传'],
  ['zh-Hant', '上傳'],
  ['zh_TW', '上傳'],
  ['zh-HK', '上傳'],
  ['zh-MO', '上傳'],
  ['pt-BR', 'Enviar'],
  ['sv', 'Upload'],
])('lang="%s" names the button %s', async (lang, text) => {
  expect((await loadWords(lang, undefined)).say('upload')).toBe(text);
});

test.each([
  [0, '0 bytes'],
  [1, '1 byte'],
  [999, '999 bytes'],
  [1024, '1 KiB'],
  [999_499, '976.1 KiB'],
  [2 ** 20 - 1, '1 MiB'],
  [41_943_040, '40 MiB'],
  [5e12, '4.5 TiB'],
])('%d bytes read as %s, as they do on the download page', (bytes, text) => {
  expect([new Words().size(bytes), formatSize(bytes)]).toEqual([text, text]);
});

test.each([
  [10 * 2 ** 20, '10 MiB'],
  [100 * 2 ** 30, '100 GiB'],
  [10e6, '10 MB'],
  [16e6, '16 MB'],
  [10e9, '10 GB'],
  [1500, '1.5 kB'],
  [0, '0 bytes'],
])('a limit of %d reads as it was set: %s', (bytes, text) => expect(new Words().limit(bytes)).toBe(text));

test('types are named as people know them', () => {
  const types = ['.pdf', 'application/pdf', '.tar.gz', 'text/csv', 'image/*', 'text/plain'];
  expect(new Words().types(types)).toBe('PDF, TAR.GZ, CSV, Images, text/plain');
});

test('100% waits for the last byte', () => {
  expect([new Words().percent(9999, 10_000), new Words().percent(0, 0)]).toEqual(['99%', '0%']);
});

test('an error without a fitting string keeps its own sentence, and names its file once', async () => {
  const words = new Words();
  expect(words.explain(fault('file_too_large', { path: 'a.bin' }, 'Too large.'))).toBe('a.bin: Too large.');
  expect(words.explain(fault('proxy_limit', { path: 'a.bin' }, 'A proxy refuses a.bin.'))).toBe(
    'A proxy refuses a.bin.',
  );
  expect((await loadWords('de', undefined)).explain(fault('forbidden', {}, 'No.'))).toBe(
    'Der Upload ist fehlgeschlagen: No.',
  );
});

test('why a link was not mailed is translated, as a report and as a refusal', async () => {
  const words = await loadWords('de', undefined);
  expect(words.mailCause({ reason: 'mails', limit: 20, retryAfter: 540 })).toMatch(/ 20 .* in 9 Minuten /);
  const problem = { option: 'mailTo', reason: 'domain', value: 'bob@example.org' };
  const refusal = { ...fault('invalid_option', {}, 'It may not.'), problem };
  expect(words.explain(refusal)).toMatch(/^Dieser Dienst .* bob@example.org/);
  expect(new Words().explain(refusal)).toBe('It may not.');
  expect([words.mailCause({ reason: 'of a later version' }), words.mailCause(undefined)]).toEqual([
    undefined,
    undefined,
  ]);
});

test('a file name that looks like a placeholder stays as it is', () => {
  expect(new Words().explain(fault('duplicate', { path: '{limit} $&.txt' }))).toBe(
    '{limit} $&.txt is already in the list.',
  );
});

test('any error code can be given a string', async () => {
  const words = await loadWords('en', { no_space: 'We are full.' });
  expect(words.explain(fault('no_space', {}, 'The disk is full.'))).toBe('We are full.');
});

test('numbers follow the whole language tag', async () => {
  const words = await loadWords('en-IN', undefined);
  expect(words.say('hintFiles', { count: 100_000 })).toBe('Up to 1,00,000 files');
  expect(words.explain(fault('empty_folder', { path: 'trip' }))).toBe('The folder trip has no files.');
});
