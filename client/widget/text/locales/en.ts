import type { Message } from '../../../../shared/locales/message.js';
import type { SoftDropErrorCode } from '../../types.js';

export const en = {
  label: 'File upload',
  prompt: 'Drop or paste files here',
  promptOne: 'Drop or paste a file here',
  chooseFiles: 'Choose files',
  chooseFile: 'Choose a file',
  chooseFolder: 'Choose a folder',
  hintFiles: { one: 'Up to {count} file', other: 'Up to {count} files' },
  hintFileSize: 'Up to {limit} per file',
  hintTransferSize: 'Up to {limit} in all',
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
  pauseFile: 'Pause {name}',
  resumeFile: 'Resume {name}',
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
  formNotSent: 'The form has not been sent.',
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
  reused: '{size} unchanged, not sent again',

  copy: 'Copy link',
  earlyLink: 'You can share the link now. Keep this tab open until the upload ends.',
  earlyLinkReused: 'This link was shown for other files. If you upload, whoever has it gets these instead.',
  copied: 'Copied',
  expires: 'Expires {date}',
  pageLink: 'Download page',
  deleteLink: 'Delete',
  mailed: 'The link is being mailed to {names}.',
  mail_already_sent: 'Cancelled, but the mail had already been sent. Its link no longer works.',
  already_delivered: 'Too late to cancel: the files had already been delivered.',
  notMailed: 'Mail problem: {reason}',

  unfinished: 'Unfinished upload',
  chooseAgain: 'Choose again',
  resumeHint: 'It goes on where it stopped.',
  chooseAgainHint: 'Choose the same files again. What already arrived is not sent twice.',
  passwordAgain: 'This upload had a password. Enter it again, then retry.',
  checkOptions: 'This upload was begun earlier. Check the link’s options, then retry.',
  goneFromServer: '{name} is no longer on the server. Choose it again.',

  choosePhoto: 'Choose a photo',
  takePhoto: 'Take a photo',
  replacePhoto: 'Replace',
  removePhoto: 'Remove',
  photo: 'Current photo',
  cropTitle: 'Crop the photo',
  cropHint: 'Drag the photo, or move it with the arrow keys.',
  zoom: 'Zoom',
  usePhoto: 'Use photo',
  earlierFile: 'Sent earlier',
  goneFile: 'No longer available',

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
  empty_folder: 'The folder {name} has no files.',
  unreadable_name: {
    one: 'An item in {name} was left out, because the browser cannot read its name. Rename it, and add it again.',
    other:
      '{count} items in {name} were left out, because the browser cannot read their names. Rename them, and add them again.',
  },
  unreadable_folder: 'The browser does not let this page read the folder {name}. Choose its files instead.',
  canvas_blocked:
    '{name} cannot be edited, because the browser blocks reading images from the canvas. Allow that for this site, and choose it again.',
  unreadable_image: '{name} cannot be read as an image.',
  owner_required: 'Sign in to upload files.',
  invalid_token: 'You are not signed in, or your session has ended. Sign in, and try again.',
  signed_out: 'You have been signed out. Sign in again in another tab, and the upload goes on.',
} satisfies Record<string, Message>;

export type StringName = keyof typeof en;

/** The texts that version 0.1 did not have. They are optional, so that a translation written for it still compiles. */
type AddedName =
  | `${'choose' | 'take' | 'replace' | 'remove' | 'use'}Photo`
  | 'photo'
  | 'earlyLink'
  | 'cropTitle'
  | 'cropHint'
  | 'zoom'
  | 'earlierFile'
  | 'goneFile'
  | 'goneFromServer'
  | `${'pause' | 'resume'}File`
  | 'formNotSent'
  | 'owner_required'
  | 'invalid_token'
  | 'canvas_blocked'
  | 'unreadable_folder'
  | 'unreadable_image'
  | 'unreadable_name'
  | 'recipient_changed'
  | 'signed_out';

/** Why a link cannot be mailed, by the server's `reason`. */
export type MailCauseName = `mail_${'no_mail' | 'address' | 'domain' | 'recipients' | 'mails'}`;

/** Every text of the widget. An error code or a mail's cause as a name replaces the server's sentence for it. */
export type Strings = Record<Exclude<StringName, AddedName>, Message> &
  Partial<Record<AddedName | SoftDropErrorCode | MailCauseName, Message>>;
