import { isUtf8 } from 'node:buffer';
import type { FastifyRequest } from 'fastify';
import { Refusal } from '../../../shared/errors.js';
import type { Database } from '../../db/database.js';
import type { Proxies } from '../../http/proxies.js';
import { headerOf } from '../../http/request.js';
import { PROXY_PREFIX } from '../../limits/sender.js';
import { decodeWords } from '../../multipart/names.js';
import type { Settings } from '../../settings/declarations.js';
import { GROUP_SEPARATOR } from '../../settings/sign-in-kinds.js';
import { fingerprint } from '../../support/ids.js';
import { isOwnerName, MAX_OWNER_LENGTH } from '../grants.js';
import { logRefusal } from './refusal-log.js';
import type { UserSource } from './source.js';
import { refusalOf, userFrom, type Assertion, type User } from './user.js';
import { refreshUser } from './users.js';

const MAX_LOGGED_REFUSALS = 1000;

/** Node reads headers as Latin-1, and proxies send UTF-8. */
function decode(value: string): string {
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}

/** A header that comes twice was added to the visitor's own, where the proxy should have replaced that. */
function soleValue(request: FastifyRequest, name: string | undefined): string | undefined {
  const value = name && headerOf(request, name);
  if (!value) return undefined;
  const copies = request.raw.rawHeaders.filter((text, index) => index % 2 === 0 && text.toLowerCase() === name);
  if (copies.length <= 1) return decode(value);
  throw new Refusal('invalid_request', `The header ${name} came more than once. The proxy must replace the visitor's.`);
}

/** People whom a trusted proxy has signed in, and names in a header of each request. */
export class ProxyHeaders implements UserSource {
  readonly ownerPrefix = PROXY_PREFIX;
  /** The last refusal that was logged for each person. Their every request repeats it. */
  private readonly loggedRefusals = new Map<string, string>();

  constructor(
    private readonly db: Database,
    private readonly proxies: Proxies,
    private readonly settings: Settings,
  ) {}

  isPresent(request: FastifyRequest): boolean {
    return Boolean(headerOf(request, this.settings.authHeader ?? '')) && this.proxies.isFromProxy(request);
  }

  async userOf(request: FastifyRequest): Promise<User | undefined> {
    if (!this.isPresent(request)) return undefined;
    const { authHeader, authNameHeader, authEmailHeader, authGroupsHeader } = this.settings;
    const login = soleValue(request, authHeader) ?? '';
    if (!isOwnerName(login)) {
      const detail = `The header ${authHeader} must have 1 to ${MAX_OWNER_LENGTH} printable characters.`;
      throw new Refusal('invalid_request', detail);
    }
    const email = authEmailHeader === undefined ? login : soleValue(request, authEmailHeader);
    const groups = (soleValue(request, authGroupsHeader)?.split(GROUP_SEPARATOR) ?? []).map((group) => group.trim());
    // Tailscale sends names that are not ASCII as RFC 2047 words. Only what is shown is decoded, never the identity.
    const assertion: Assertion = {
      owner: this.ownerPrefix + login,
      login: decodeWords(login, 'utf-8'),
      name: decodeWords(soleValue(request, authNameHeader) ?? '', 'utf-8'),
      email,
      groups,
      sent: { email, groups },
    };
    const user = userFrom(assertion, this.settings);
    const refusal = refusalOf(user, this.settings);
    if (refusal && this.isNewRefusal(assertion)) logRefusal(request.log, assertion, refusal, this.settings);
    await refreshUser(this.db, user, { isRefused: refusal !== undefined });
    return user;
  }

  private isNewRefusal({ owner, sent }: Assertion): boolean {
    const digest = fingerprint(JSON.stringify(sent));
    if (this.loggedRefusals.get(owner) === digest) return false;
    if (this.loggedRefusals.size >= MAX_LOGGED_REFUSALS) this.loggedRefusals.clear();
    this.loggedRefusals.set(owner, digest);
    return true;
  }
}
