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
} as const satisfies Messages;
