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

/** The sender has set a new password, or the last one was entered too long ago. The reloaded page asks for it. */
export function reloadIfLocked(error: unknown): void {
  if (error instanceof DownloadRefused && error.problem?.code === 'password_required') location.reload();
}
