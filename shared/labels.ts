// A transfer's name in a reader's language. Loose files are stored with the English label "first and 2 more".
import type { Texts } from './locales/texts.js';
import { cleanPath } from './paths.js';

export const MAX_SEARCH_LENGTH = 200;
/** The title in an encrypted transfer can be of any length. */
const MAX_NAME_LENGTH = 200;

export interface Labelled {
  label: string;
  fileCount: number;
  title?: string | null | undefined;
}

/** The name of the first of several loose files. Undefined if the label names a file or a folder, or was chosen. */
export function firstOfLooseFiles({ label, fileCount }: Labelled): string | undefined {
  const ending = ` and ${fileCount - 1} more`;
  return label.endsWith(ending) ? label.slice(0, -ending.length) : undefined;
}

/** Without the marks that isolate text of another direction, so it can name a file too. */
export function translatedLabel(t: Texts, transfer: Labelled): string {
  const name = firstOfLooseFiles(transfer);
  if (name === undefined) return transfer.label;
  return t.parts<never>('site.andMore', { name, count: String(transfer.fileCount - 1) }, (text) => text).join('');
}

/** A title as the name of a zip, before `.zip`. Undefined if there is none, or nothing of it can be used. */
export function zipNameFromTitle(title: string | null | undefined): string | undefined {
  // With a dot at its start, the file would be hidden.
  const name = title?.slice(0, MAX_NAME_LENGTH).replace(/^[\s.]+|\.zip$/gi, '');
  return name ? cleanPath(name.replace(/[/\\:]/g, '_')) : undefined;
}

/** What a zip is saved as, before `.zip`, unless its owner has renamed it. */
export function defaultZipName(t: Texts, transfer: Labelled): string {
  return zipNameFromTitle(transfer.title) ?? translatedLabel(t, transfer);
}
