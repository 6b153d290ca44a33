import type { LoggedErrors } from '../../shared/wire-lists.js';
import type { Log } from '../support/log.js';
import { scrub } from '../support/scrub.js';
import { messageOf } from '../support/system-errors.js';

const KEPT = 100;
const MAX_LENGTH = 1000;

/** The errors that this process logged last. They stay in memory, since the database may be what is failing. */
export class RecentErrors {
  readonly newestFirst: LoggedErrors['errors'] = [];

  /** The same log, with its errors noted here as well. */
  watch<T extends Log>(log: T, requestId?: string): T {
    const error = (...[details, message]: Parameters<Log['error']>): void => {
      this.note(details, message, requestId);
      log.error(details, message);
    };
    return Object.assign(Object.create(log) as T, { error });
  }

  private note(details: unknown, message: string | undefined, requestId: string | undefined): void {
    const brief = (error: unknown): string => scrub(messageOf(error)).slice(0, MAX_LENGTH);
    const cause = (details as { err?: unknown } | undefined)?.err;
    this.newestFirst.unshift({
      loggedAt: new Date().toISOString(),
      message: brief(message ?? details),
      cause: cause ? brief(cause) : undefined,
      requestId,
    });
    this.newestFirst.splice(KEPT);
  }
}
