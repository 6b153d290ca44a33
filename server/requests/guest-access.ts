import { createHmac } from 'node:crypto';
import { Refusal } from '../../shared/errors.js';
import { parseRequestToken } from '../../shared/request-token.js';
import type { Database } from '../db/database.js';
import type { RequestRow } from '../db/tables.js';
import { guestIdOf } from '../limits/guests.js';
import type { Sender } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { fingerprint } from '../support/ids.js';
import type { Access, Reader } from '../transfers/download/access.js';
import { guestLimitsOf } from './limits.js';
import { checkOpen, passwordNeeded, requestNotFound } from './state.js';

/** It depends on the password's salted hash, so every node can check it, and a new password voids it. */
function proofOf({ token, passwordHash }: RequestRow): string {
  return createHmac('sha256', passwordHash ?? '')
    .update(token)
    .digest('base64url');
}

/** Who may answer a request. */
export class GuestAccess {
  constructor(
    private readonly settings: Settings,
    private readonly db: Database,
    private readonly access: Access,
  ) {}

  /** The request behind a token or a URL. It may have ended, or need a password. */
  async find(given: string): Promise<RequestRow> {
    if (!this.settings.requests) throw new Refusal('forbidden', 'File requests are switched off.');
    const { token } = parseRequestToken(given);
    const request = await this.db.read.selectFrom('requests').selectAll().where('token', '=', token).executeTakeFirst();
    if (!request) throw requestNotFound();
    return request;
  }

  /** Checks the password, if the request has one, and gives the token to upload with. */
  async unlock(request: RequestRow, password: string | undefined, reader: Reader): Promise<string> {
    checkOpen(request);
    if (request.passwordHash === null) return request.token;
    if (!password) throw passwordNeeded();
    await this.access.checkPassword(request, password, reader);
    return `${request.token}.${proofOf(request)}`;
  }

  /** The guest who holds this token and this secret. */
  async admit(given: string, secret: string, { inside }: Reader, { evenIfEnded = false } = {}): Promise<Sender> {
    const request = await this.find(given);
    if (!evenIfEnded) checkOpen(request);
    // Hashes are compared, so that the time it takes tells nothing of the proof.
    const isUnlocked =
      request.passwordHash === null || fingerprint(parseRequestToken(given).proof) === fingerprint(proofOf(request));
    if (!isUnlocked) throw passwordNeeded();
    const limits = guestLimitsOf(this.settings, request);
    return { owner: guestIdOf(request, secret), address: request.address, inside, limits, request };
  }
}
