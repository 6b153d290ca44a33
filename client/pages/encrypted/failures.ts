import { DecryptionError } from '../../engine/encryption/errors.js';
import { messageOf } from '../common/dom.js';
import { t } from '../common/texts.js';

export function describeFailure(error: unknown): string {
  if (error instanceof DecryptionError) return t.say(`encryption.${error.code}`);
  // The browser's own, as for a full disk.
  if (error instanceof DOMException) return t.say('encryption.cannotSave', { reason: error.message });
  return messageOf(error);
}
