import type { Branding } from '../../branding/branding.js';
import type { Database } from '../../db/database.js';
import type { Files } from '../../files/files.js';
import type { Settings } from '../../settings/declarations.js';
import type { Log } from '../../support/log.js';
import type { Contents } from '../../transfers/download/contents.js';
import type { Outbox } from '../outbox.js';

/** What the mail code needs from the rest of the service. */
export interface MailParts {
  settings: Settings;
  branding: Branding;
  log: Log;
  db: Database;
  outbox: Outbox;
  contents: Contents;
  files: Files;
}
