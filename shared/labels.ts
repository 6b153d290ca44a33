// A transfer's name in a reader's language. Loose files are stored with the English label "first and 2 more".
import type { Texts } from './locales/texts.js';
import { cleanPath } from './paths.js';

export const MAX_SEARCH_LENGTH = 200;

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

/** What a zip is saved as, before `.zip`, unless its owner has renamed it: the title, or else the label. */
export function defaultZipName(t: Texts, transfer: Labelled): string {
  const title = transfer.title?.slice(0, 200).replace(/\.zip$/i, '');
  if (!title || /^[\s.]*$/.test(title)) return translatedLabel(t, transfer);
  // With a dot at its start, the file would be hidden.
  return cleanPath(title.replace(/^[\s.]+/, '').replace(/[/\\:]/g, '_'));
}
