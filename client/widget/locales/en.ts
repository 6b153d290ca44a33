import type { SoftDropErrorCode } from '../types.js';
import type { folderTexts } from './en-folders.js';
import type { layoutTexts } from './en-layouts.js';
import type { limitTexts } from './en-limits.js';
import type { unfinishedTexts } from './en-unfinished.js';

/** A text with `{placeholders}`, or one for each plural category of `{count}`. */
export type Message = string | ({ other: string } & Partial<Record<Intl.LDMLPluralRule, string>>);

export const en = {
  label: 'File upload',
  prompt: 'Drop or paste files here',
  promptOne: 'Drop or paste a file here',
  chooseFiles: 'Choose files',
  chooseFile: 'Choose a file',
  chooseFolder: 'Choose a folder',
  imageFiles: 'Images',
  audioFiles: 'Audio',
  videoFiles: 'Video',
  screenshot: 'Screenshot {date}',

  upload: 'Upload',
  pause: 'Pause',
  resume: 'Resume',
  cancel: 'Cancel',
  retry: 'Retry',
  leaveOut: 'Leave out and go on',
  dismiss: 'Dismiss',
  retryFile: 'Retry {name}',
  removeFile: 'Remove {name}',
  renameFile: 'Rename {name}',

  reading: 'Reading files…',
  idle: 'Ready to upload',
  sending: 'Uploading',
  paused: 'Paused',
  waiting: 'Waiting for the server…',
  offline: 'Offline. Waiting for a connection…',
  stored: 'Ready to submit',
  submitting: 'Making the link…',
  done: 'Your link is ready',
  failed: 'Upload stopped',
  delivering: 'Sending…',
  delivered: 'Your files have arrived',
  cancelled: 'Upload cancelled',
  formWaits: 'The form will be sent when the upload ends.',

  queuedFile: 'Waiting',
  verifyingFile: 'Checking',
  storedFile: 'Uploaded',
  failedFile: 'Failed',
  files: { one: '{count} file', other: '{count} files' },
  added: { one: '{count} file added', other: '{count} files added' },
  more: 'and {count} more',
  amount: '{sent} of {total}',
  speed: '{size}/s',
  timeLeft: '{time} left',

  copy: 'Copy link',
  copied: 'Copied',
  expires: 'Expires {date}',
  pageLink: 'Download page',
  deleteLink: 'Delete',
  mailed: 'The link is being mailed to {names}.',
  notMailed: 'Mail problem: {reason}',

  failure: '{reason}',
  fileFailure: '{name}: {reason}',
  no_file: 'Choose a file first.',
  recipient_changed: 'The recipient has changed, so what was sent has been discarded. Choose the files again.',
  encryption_changed: 'Encryption was switched, so what was sent has been discarded. Choose the files again.',
  duplicate: '{name} is already in the list.',
  refused: '{name} is not accepted.',
  file_too_large: '{name} is larger than the limit of {limit}.',
  transfer_too_large: '{name} does not fit: the files may have {limit} in all.',
  too_many_files: {
    one: '{name} was left out: the limit is {count} file.',
    other: '{name} was left out: the limit is {count} files.',
  },
  type_not_allowed: '{name} is not of an accepted type ({types}).',
  source_changed: '{name} was changed or deleted, or cannot be read. Choose it again.',
  signed_out: 'You have been signed out. Sign in again in another tab, and the upload goes on.',
} satisfies Record<string, Message>;

type LazyTexts = typeof folderTexts & typeof layoutTexts & typeof limitTexts & typeof unfinishedTexts;
export type StringName = keyof typeof en | keyof LazyTexts;

/** A part that loads on demand brings its own English. A translation has all its texts from the start. */
export function addEnglish(texts: Partial<Record<StringName, Message>>): void {
  Object.assign(en, texts);
}

/** Texts that version 0.1 did not have. They are optional, so that a translation written for it still compiles. */
type AddedName = keyof typeof layoutTexts | 'unreadable_name' | 'recipient_changed' | 'signed_out';

/** Every text of the widget. An error code as a name replaces the server's sentence for that code. */
export type Strings = Record<Exclude<StringName, AddedName>, Message> &
  Partial<Record<AddedName | SoftDropErrorCode, Message>>;
