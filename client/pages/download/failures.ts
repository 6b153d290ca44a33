import { explain } from '../../../shared/locales/explain.js';
import { DownloadRefused } from '../../engine/receiving/errors.js';
import { messageOf } from '../common/dom.js';
import { t } from '../common/texts.js';

export function describeDownloadFailure(error: unknown): string {
  if (error instanceof DownloadRefused) {
    return error.problem ? explain(t, error.problem) : t.say('errors.httpError', { status: error.status });
  }
  // An error of the browser's own, such as a full disk.
  if (error instanceof DOMException) return t.say('download.cannotSave', { reason: error.message });
  return messageOf(error);
}
