import type { Messages } from '../message.js';

export default {
  heading: 'Encrypted files',
  endToEnd: 'End-to-end encrypted',
  opening: 'Decrypting…',
  needsScript: 'Your browser decrypts these files, so this page needs JavaScript.',
  insecure: 'A browser decrypts only on a page with an https address.',
  keyLabel: 'The key, or the whole link',
  keyMissing: 'This link has no key. The key is the part after the # sign.',
  keyIncomplete: 'The key is incomplete or mistyped. Check that all of it was copied.',
  wrong_key: 'The key does not fit these files.',
  damaged: 'The encrypted files are damaged, or were changed after they were sent. Ask the sender to send them again.',
  unknown_format: 'These files were encrypted by a newer version or by another program, and cannot be opened here.',
  saved: '{name} is decrypted and checked.',
  inApp:
    'The browser inside this app may not save decrypted files. Open the link in your own browser, from the app’s menu.',
  notSaved: '{name} was not saved.',
  interrupted: 'The browser has ended the download. Delete any part of it that was saved, and try again.',
  tooLarge:
    'This window can save {limit} at most. Use one that is not private, another browser, or the command “softdrop get”.',
  switchHint: 'Set this before you choose files. Only people who have the whole link can read them.',
  notMailed: 'This service cannot mail an encrypted link. You can send it with your own mail program.',
  keepLink: 'The key is in this link and in this browser, and nowhere else. Without it nobody can open the files.',
  ownMail: 'Open in my mail program',
  keyElsewhere: 'The key is not in this browser',
  requestKeyMissing: 'This browser does not have the key of the request. Paste it here, or add it in My files.',
} as const satisfies Messages;
