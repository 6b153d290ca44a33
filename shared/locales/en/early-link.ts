import type { Messages } from '../message.js';

export default {
  // The recipient's page.
  title: 'The files are on their way',
  sending: 'The sender is uploading.',
  checking: 'Everything has arrived, and is being checked.',
  paused: 'The sender has paused the upload.',
  away: 'The sender is not connected. The upload goes on when they are back.',
  becomesDownload: 'This page turns into the download page by itself. You can also come back later.',

  // The sender's card on the home page.
  keepOpen: 'You can share the link now. Keep this tab open until the upload ends.',
  stillValid: 'This link stays the same, and gets the files once you have sent them.',
  nowPrivate: 'While the transfer is private, this link opens for nobody else.',
  changed: 'The link that was shown before has ended. Share this one instead.',
} as const satisfies Messages;
