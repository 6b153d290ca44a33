import { count } from '../../shared/count.js';
import { formatSize } from '../../shared/sizes.js';
import type { TransferRow } from '../db/tables.js';
import { html } from '../pages/html.js';
import { formatTime } from '../support/time.js';

const DEFAULT_SUBJECT = 'A file is ready for download';
const MAX_SUBJECT_LENGTH = 250;
export const MAX_LISTED_FILES = 20;

/** One line, with the file's name for each `[f]` and its size for each `[s]`. */
export function subjectOf(template: string | undefined, { label, size }: TransferRow): string {
  const filled = (template ?? '')
    .slice(0, 4 * MAX_SUBJECT_LENGTH)
    .replace(/\[[fs]\]/g, (placeholder) => (placeholder === '[f]' ? label : formatSize(size)));
  const letters = [...filled.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ').trim()];
  if (letters.length > MAX_SUBJECT_LENGTH) letters.splice(MAX_SUBJECT_LENGTH - 1, Infinity, '…');
  return letters.join('') || DEFAULT_SUBJECT;
}

/** It holds none of the form's fields, so that nobody can send a text of their own in the service's name. */
export function bodyOf(
  row: TransferRow,
  link: string,
  firstFiles: readonly { path: string; size: number }[],
): { text: string; html: string } {
  const what = `${count(row.fileCount, 'file')} (${formatSize(row.size)})`;
  const opening = `${what} ${row.fileCount === 1 ? 'is' : 'are'} ready for you to download:`;
  const unlisted = row.fileCount - firstFiles.length;
  const listed = firstFiles.map(({ path, size }) => `${path} (${formatSize(size)})`);
  if (unlisted > 0) listed.push(`and ${count(unlisted, 'more file')}`);
  // A password guards the names too.
  const files = row.passwordHash === null ? listed : [];
  const terms = [
    `The link works until ${formatTime(row.expiresAt)}.`,
    row.maxDownloads !== null && `It allows ${count(row.maxDownloads, 'download')} in all.`,
    row.passwordHash !== null && 'It asks for a password, which the sender can give you.',
    row.insideOnly === 1 && "It works only from inside the organisation's network.",
  ]
    .filter(Boolean)
    .join(' ');
  const caution = 'Someone entered your address when they uploaded this. If you expected nothing, ignore this mail.';

  const paragraphs = [opening, link, files.map((file) => `- ${file}`).join('\n'), terms, caution];
  return {
    text: `${paragraphs.filter(Boolean).join('\n\n')}\n`,
    html: html`<!doctype html>
      <html lang="en">
        <body style="font-family: sans-serif; line-height: 1.5">
          <p>${opening}</p>
          <p><a href="${link}">${link}</a></p>
          <ul>
            ${files.map((file) => html`<li>${file}</li>`)}
          </ul>
          <p>${terms}</p>
          <p><small>${caution}</small></p>
        </body>
      </html>`.markup,
  };
}
