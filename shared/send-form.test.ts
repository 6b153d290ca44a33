import { expect, test } from 'vitest';
import { loadTexts } from './locales/catalogue.js';
import { describeAccess, findMistakes, optionsOf } from './send-form.js';

const t = await loadTexts('en');
const RULES = { maxRecipients: 2, mailDomains: ['example.org'], maxLengths: { message: 5 }, highestDownloadLimit: 100 };

test.each([
  [
    { mailTo: ' Doe, Jane <jane@Mail.EXAMPLE.org>;\tbob@example.org, ' },
    { mailTo: ['jane@mail.example.org', 'bob@example.org'] },
  ],
  [{ senderEmail: 'Zoë <zoe@example.com>' }, { senderEmail: 'zoe@example.com' }],
  [{ mailTo: ' ', title: '  ', maxDownloads: ' ', password: '' }, {}],
  [{ maxDownloads: ' 03 ' }, { maxDownloads: 3 }],
  [{ maxDownloads: '１２' }, { maxDownloads: 12 }],
  [{ maxDownloads: '١٩' }, { maxDownloads: 19 }],
  [{ maxDownloads: '۴۰' }, { maxDownloads: 40 }],
  [
    { message: 'ab\r\ncd', keepDays: String(1 / 24) },
    { message: 'ab\ncd', keepDays: 1 / 24 },
  ],
  [{ private: 'on', mailTo: 'nobody', password: ' ', maxDownloads: '0', notifySender: 'on' }, { private: true }],
])('%j gives %j', (values, options) => {
  expect(findMistakes(values, RULES, t)).toEqual({});
  expect(optionsOf(values)).toEqual(options);
});

test.each([
  [{ mailTo: 'ann@example.org, bob' }, 'mailTo', 'Check bob.'],
  [{ mailTo: ',' }, 'mailTo', 'Check ,.'],
  [{ mailTo: 'ann@notexample.org' }, 'mailTo', 'so not ann@notexample.org'],
  [{ mailTo: 'a@example.org b@example.org c@example.org' }, 'mailTo', 'The limit is 2.'],
  [{ senderEmail: 'a@example.org, b@example.org' }, 'senderEmail', 'just one'],
  [{ senderEmail: 'zoe@example.com', notifySender: 'on' }, 'senderEmail', 'so not zoe@example.com'],
  [{ notifySender: 'on' }, 'senderEmail', 'Enter your email'],
  [{ message: 'abcdef' }, 'message', 'This has 6 characters. The limit is 5.'],
  [{ password: ' ' }, 'password', 'space'],
  ...['0', '-1', '1.5', '2e1', 'two', '101'].map((typed) => [{ maxDownloads: typed }, 'maxDownloads', 'whole number']),
])('%j is a mistake in %s', (values, name, text) => {
  expect(findMistakes(values, RULES, t)).toEqual({ [name]: expect.stringContaining(text) });
});

test('a link that nothing locks is said to be open, also when it has a limit', () => {
  expect(describeAccess(t, { maxDownloads: 1 })).toEqual(['Anyone with the link', '1 download at most']);
  expect(describeAccess(t, { insideOnly: true })).toEqual(['Only inside the organisation']);
});
