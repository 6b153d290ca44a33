import type { Messages } from '../message.js';

export default {
  kind: 'File request',
  askedBy: '{name} asks you for files',
  onlyOwner: 'Your files go only to the person who made this request.',
  openUntil: 'It is open until {date}.',
  upToFiles: { one: 'Up to {count} file', other: 'Up to {count} files' },
  upToTotal: 'Up to {limit} in all',
  received: 'Your files have arrived',
  summary: '{files}, {size}. Received {date}.',
  receiptId: 'Receipt number:',
  mailHeading: 'You are asked for files',
  mailOpening: 'You can upload them in your browser, without an account.',
  mailWhy: 'Someone entered your address to ask for files. If you expected nothing, ignore this mail.',
  arrived: 'Files have arrived',
  answered: 'Someone has answered your file request.',
  arrivedFor: 'Someone has answered your request “{title}”.',
  keptUntil: 'The files are kept until {date}.',
  arrivedWhy: 'This address was given for notices when the request was made. If that was not you, ignore this mail.',
} as const satisfies Messages;
