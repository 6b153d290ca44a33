// Decides what of a submission the server gets. Whatever it does not need to keep the link goes into the manifest.
import { NOTE_OPTIONS, RELAYING_OPTIONS } from '../../../../shared/encrypted.js';
import { lettersOf } from '../../../../shared/option-names.js';
import { softNameOf } from '../../../../shared/soft-fields.js';
import type { Field, TransferOptions } from '../../../../shared/wire.js';
import { UploadError } from '../../errors.js';
import type { Submission } from '../../types.js';
import type { Note } from '../manifest.js';

const NOTE_NAMES = [...NOTE_OPTIONS, 'senderEmail'] as const;
const RELAYING = [...RELAYING_OPTIONS, 'mail_sendto'].map(lettersOf);
const YES = /^(y|yes|1|true|on)$/i;

interface SplitSubmission {
  forServer: Submission;
  forManifest: Note & { fields: Field[] };
}

function refuseRelaying(name: string): never {
  const message = `"${name}" cannot take effect: the service does not have the key of an encrypted link. Pass the link on yourself.`;
  throw new UploadError('invalid_option', message);
}

/** A field such as `_soft_password` is an option in a form's spelling. */
export function splitSubmission({ fields = [], options = {}, ...unknown }: Submission): SplitSubmission {
  const forManifest: SplitSubmission['forManifest'] = { fields: [] };
  const softFields: Field[] = [];
  let notifies = false;
  for (const [name, value] of fields) {
    const softName = softNameOf(name);
    const letters = lettersOf(softName ?? '');
    const noteName = NOTE_NAMES.find((known) => lettersOf(known) === letters);
    if (softName === undefined) forManifest.fields.push([name, value]);
    else if (noteName) forManifest[noteName] = value;
    else if (!RELAYING.includes(letters)) softFields.push([name, value]);
    else if (value.trim()) refuseRelaying(name);
    if (letters === lettersOf('notifySender')) notifies = YES.test(value.trim());
  }

  const open: TransferOptions = { ...options, encrypted: true };
  for (const name of RELAYING_OPTIONS) if (open[name]?.length) refuseRelaying(name);
  for (const name of NOTE_NAMES) {
    forManifest[name] = open[name] ?? forManifest[name];
    delete open[name];
  }
  // The server has to know where its notices go.
  if (options.notifySender ?? notifies) open.senderEmail = forManifest.senderEmail;
  // Unknown properties are passed on for the server to refuse. Dropping a misplaced password would make an open link.
  return { forServer: { ...unknown, fields: softFields, options: open }, forManifest };
}
