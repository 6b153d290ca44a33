import { expect, test } from 'vitest';
import { matchLanguage, negotiateLanguage } from '../../../shared/locales/languages.js';

test.each([
  [undefined, 'en'],
  ['*', 'en'],
  ['de-AT', 'de'],
  ['DE-ch,de;q=0.9,en;q=0.8', 'de'],
  ['zh-Hans-CN,zh;q=0.9', 'zh'],
  ['zh', 'zh'],
  ['zh-CN', 'zh'],
  ['zh-SG', 'zh'],
  ['zh-Hans-HK', 'zh'],
  ['zh-TW,zh;q=0.9', 'zh-Hant'],
  ['zh-hk', 'zh-Hant'],
  ['zh-MO', 'zh-Hant'],
  ['zh-Hant', 'zh-Hant'],
  ['zh-Hant-CN', 'zh-Hant'],
  ['en-HK', 'en'],
  ['pt-MO', 'pt'],
  ['es-419', 'es'],
  ['en;q=0.5, ar', 'ar'],
  ['fr; q=0.8 , ja ;Q=0.9', 'ja'],
  ['fr,de', 'fr'],
  ['sw-KE,sw;q=0.9,fr;q=0.2', 'fr'],
  ['de;q=0', 'en'],
  ['de;q=0.1, *;q=0.5', 'en'],
  ['en;q=0, *', 'de'],
  ['de;q=high,,;;=,constructor,fr;q=0.1', 'fr'],
  ['den', 'en'],
])('Accept-Language: %s gives %s', (header, language) => {
  expect(negotiateLanguage(header)).toBe(language);
});

test("a shell's locale matches its language", () => {
  expect(['de_DE.UTF-8', ' FR ', 'zh_TW.UTF-8'].map(matchLanguage)).toEqual(['de', 'fr', 'zh-Hant']);
  expect(['C', '', null].map(matchLanguage)).toEqual([undefined, undefined, undefined]);
});
