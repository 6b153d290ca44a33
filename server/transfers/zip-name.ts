import { defaultZipName, firstOfLooseFiles } from '../../shared/labels.js';
import { loadTexts } from '../../shared/locales/catalogue.js';
import { matchLanguage } from '../../shared/locales/languages.js';
import type { TransferRow } from '../db/tables.js';

/**
 * What a transfer's zip is saved as, before `.zip`. It is in the sender's language, so that a cache can give it to
 * everyone. `firstPath` is asked only to tell a folder's name from one that the owner chose.
 */
export async function zipNameOf(transfer: TransferRow, firstPath: () => Promise<string>): Promise<string> {
  const { label, title, fileCount, language, encrypted } = transfer;
  if (fileCount === 1 || encrypted) return label;
  const isDefault =
    firstOfLooseFiles(transfer) !== undefined || (title !== null && (await firstPath()).startsWith(`${label}/`));
  return isDefault ? defaultZipName(await loadTexts(matchLanguage(language) ?? 'en'), transfer) : label;
}
