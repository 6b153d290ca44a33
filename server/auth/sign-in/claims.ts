// Reads a person from the claims of an ID token and of UserInfo.
import type { Settings } from '../../settings/declarations.js';
import type { Claims, ProviderRules } from './providers.js';
import type { Assertion } from './user.js';

/** AD FS sends only the last two unless it is told otherwise. */
const LOGIN_CLAIMS = ['preferred_username', 'nickname', 'upn', 'unique_name'];
const UNVERIFIED = 'The provider says that the address is not verified: "email_verified" is false.';
const TOO_MANY_GROUPS =
  'The provider left the groups out, as Entra ID does past 200. Have it send only the groups that are assigned to ' +
  'the application, or use app roles.';

export interface Answers {
  idToken: Claims & { sub: string };
  userInfo: Claims;
}

function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value.trim() !== '' ? value : undefined;
}

function isRecord(value: unknown): value is Claims {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** `path` is a claim's name, or else leads into one with dots, as `realm_access.roles` does. */
export function groupsIn(claims: Claims, path: string): string[] {
  const value = claims[path] ?? path.split('.').reduce((inner: unknown, key) => (inner as Claims)?.[key], claims);
  // Zitadel sends roles as the keys of an object.
  if (isRecord(value)) return Object.keys(value).filter((role) => value[role] === true || isRecord(value[role]));
  return [value].flat().filter((group) => typeof group === 'string');
}

/** An address and its `email_verified` must come from the same answer. Many providers send no such flag. */
function isUnverified(email: string, answers: Claims[]): boolean {
  return answers.some((claims) => claims.email === email && String(claims.email_verified) === 'false');
}

function whyNoGroups({ _claim_names: elsewhere, hasgroups }: Claims, path: string): string {
  const isLeftOut = (isRecord(elsewhere) && path in elsewhere) || (path === 'groups' && hasgroups !== undefined);
  return isLeftOut ? TOO_MANY_GROUPS : `The provider sent no groups in the claim "${path}".`;
}

export function assertionFrom(
  { idToken, userInfo }: Answers,
  ownerPrefix: string,
  rules: ProviderRules,
  { oidcGroupsClaim }: Settings,
): Assertion {
  const claims: Claims = { ...userInfo, ...idToken };
  const email = textOf(idToken.email) ?? textOf(userInfo.email);
  const groups = [...new Set([idToken, userInfo].flatMap((answer) => groupsIn(answer, oidcGroupsClaim)))];
  const addressNote =
    email && (isUnverified(email, [idToken, userInfo]) ? UNVERIFIED : rules.whyAddressIsIgnored?.(email, claims));
  const groupsNote = groups.length > 0 ? rules.whyGroupsAreIgnored?.(claims) : whyNoGroups(claims, oidcGroupsClaim);
  const tenantNote = rules.whyNotAdmitted?.(claims);
  return {
    owner: ownerPrefix + idToken.sub,
    login: LOGIN_CLAIMS.map((name) => textOf(claims[name])).find(Boolean) ?? idToken.sub,
    name: textOf(claims.name) ?? textOf([claims.given_name, claims.family_name].map(textOf).join(' ')),
    email: addressNote || tenantNote ? undefined : email,
    groups: groupsNote || tenantNote ? [] : groups,
    sent: { email, groups, hd: textOf(claims.hd), tid: textOf(claims.tid), claims: Object.keys(claims) },
    notes: { domain: addressNote, group: groupsNote, tenant: tenantNote },
  };
}
