import { countOfFiles, MANIFEST_POSITION } from '../../../shared/encrypted.js';
import type { Database } from '../../db/database.js';
import { rangeOf } from '../../http/send-download.js';
import type { Download } from '../../transfers/download/contents.js';
import type { Choice } from '../../transfers/download/selections.js';
import { markSaved } from '../../transfers/manage/saved-answers.js';
import { isPreview, isResized } from './query.js';
import type { Visit } from './visitor.js';

function isEverything({ transfer }: Visit, choice: Choice): boolean {
  if (!('form' in choice)) return false;
  if (typeof choice.form !== 'number') return true;
  const isManifest = transfer.encrypted === 1 && choice.form === MANIFEST_POSITION;
  return !isManifest && countOfFiles(transfer.fileCount, transfer.encrypted === 1) === 1;
}

/** Marks an answer as saved once this response, to its owner, has carried the last byte of all its files. */
export function markWhenSaved(db: Database, visit: Visit, choice: Choice, download: Download): void {
  const { reply, query, transfer } = visit;
  if (reply.request.method !== 'GET' || isPreview(query) || isResized(query) || !isEverything(visit, choice)) return;
  const [, end = download.size] = rangeOf(reply, download) ?? [];
  if (end < download.size) return;
  reply.raw.once('finish', () => {
    if (reply.statusCode >= 300) return;
    markSaved(db, [transfer]).catch((error: unknown) =>
      reply.log.warn({ err: error }, 'A saved answer was not marked'),
    );
  });
}
