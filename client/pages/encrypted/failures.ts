import { DecryptionError } from '../../engine/encryption/errors.js';
import { t } from '../common/texts.js';
import { describeDownloadFailure } from '../download/failures.js';

export function describeFailure(error: unknown): string {
  return error instanceof DecryptionError ? t.say(`encryption.${error.code}`) : describeDownloadFailure(error);
}
