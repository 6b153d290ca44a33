import { createHmac } from 'node:crypto';
import { parseRequestToken } from '../../shared/request-token.js';
import type { Database } from '../db/database.js';
import type { RequestRow } from '../db/tables.js';
import { guestIdOf, requestIdOf } from '../limits/guests.js';
import type { Guest, SenderId } from '../limits/sender.js';
import type { Settings } from '../settings/declarations.js';
import { fingerprint } from '../support/ids.js';
import type { Access, Reader } from '../transfers/download/access.js';
import { guestAt, readRequest, reloadGuest, type GuestIdentity } from './guest.js';
import { checkOpen, passwordNeeded } from './state.js';

/** Shows that a guest gave the password. It is derived from the stored hash, so a new password makes it invalid. */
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
  find(given: string): Promise<RequestRow> {
    return readRequest(this.settings, this.db.read, 'token', parseRequestToken(given).token);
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
  async admit(given: string, secret: string, { inside }: Reader, { evenIfEnded = false } = {}): Promise<Guest> {
    const request = await this.find(given);
    if (!evenIfEnded) checkOpen(request);
    // Hashes are compared, so that the time it takes tells nothing of the proof.
    const isUnlocked =
      request.passwordHash === null || fingerprint(parseRequestToken(given).proof) === fingerprint(proofOf(request));
    if (!isUnlocked) throw passwordNeeded();
    const identity = { owner: guestIdOf(request, secret), inside, passwordHash: request.passwordHash };
    return guestAt(this.settings, request, identity);
  }

  /** The request that this guest answers, or undefined once it has been deleted. */
  requestOf({ owner }: SenderId): Promise<RequestRow | undefined> {
    const id = requestIdOf(owner) ?? '';
    return this.db.read.selectFrom('requests').selectAll().where('id', '=', id).executeTakeFirst();
  }

  /** A guest who was admitted earlier, with their request as it is now. It may have ended. */
  reload(guest: GuestIdentity): Promise<Guest> {
    return reloadGuest(this.settings, this.db.read, guest);
  }
}
