import type { Messages } from '../message.js';

export default {
  defaultSubject: 'A file is ready for download',
  sentNamed: '{sender} sent you “{name}”',
  sentFiles: { one: '{sender} sent you a file', other: '{sender} sent you {count} files' },
  filesForYou: { one: 'A file is ready for you', other: '{count} files are ready for you' },
  ready: {
    one: '{count} file ({size}) is ready for you to download:',
    other: '{count} files ({size}) are ready for you to download:',
  },
  getFiles: { one: 'Get the file', other: 'Get the files' },
  inBrowser: 'Or open the download page:',
  from: 'From: {sender}',
  verified: 'Verified sender.',
  verifiedHint: 'They signed in to send this.',
  unverified: 'Unverified sender.',
  unverifiedHint: 'They did not sign in, so open this only if you expect it.',
  total: { one: '{count} file, {size}', other: '{count} files, {size}' },
  moreFiles: { one: 'and {count} more file', other: 'and {count} more files' },
  until: 'The link works until {date}.',
  limit: { one: 'It allows {count} download in all.', other: 'It allows {count} downloads in all.' },
  password: 'It asks for a password, which the sender can give you.',
  insideOnly: "It works only from inside the organisation's network.",
  whyLink: 'Someone entered your address when they uploaded this. If you expected nothing, ignore this mail.',
  noticeSubject: '{heading}: {name}',
  downloadHeading: { one: 'Your file was downloaded', other: 'Your files were downloaded' },
  downloadOpening:
    'Someone has used the link that you made on {date}. Later downloads are counted in My files, without a mail.',
  reminderHeading: { one: 'Nobody has downloaded your file yet', other: 'Nobody has downloaded your files yet' },
  reminderOpening: 'The link that you made on {date} ends soon. In My files you can extend it, or mail it again.',
  openMyFiles: 'Open My files',
  whyNotice: 'This address was given for notices when the files were sent. If that was not you, ignore this mail.',
} as const satisfies Messages;
