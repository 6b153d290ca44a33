import type { Messages } from '../message.js';

export default {
  send: 'Send',
  myFiles: 'My files',
  menu: 'Site',
  language: 'Language',
  needsScript: 'This page needs JavaScript.',
  cancel: 'Cancel',
  delete: 'Delete',
  copied: 'Copied',
  files: { one: '{count} file', other: '{count} files' },
  andMore: '{name} and {count} more',
  footer: 'About this site',
  sendFiles: 'Send files',
  copyThis: 'Copy this:',

  // Lists of transfers
  showMore: 'Show more',
  nothingMatches: 'Nothing matches.',
  encrypted: 'Encrypted',
  private: 'Private',
  password: 'Password',
  received: 'Received',
  insideOnly: 'Inside only',
  usedUp: 'Used up',
  closedByAdmin: 'Closed by an administrator',
  fewDownloads: 'There are more recipients than downloads, so not everyone can get the files.',
  downloads: { one: '{count} download', other: '{count} downloads' },
  downloadsOf: { one: '{used} of {count} download', other: '{used} of {count} downloads' },
  until: 'until {date}',
  permanent: 'No expiry date',

  // Deleting
  deleteThis: 'Delete this?',
  deleteFiles: 'Delete these files?',
  deleteWarning: 'The link stops working for everyone. This cannot be undone.',
  deleted: 'Deleted',
  deletedFiles: 'The files are gone, and their link no longer works.',
  deletedItem: 'Deleted {name}.',
} as const satisfies Messages;
