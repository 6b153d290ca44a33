// A person who signs in, and the operator's rules on who may.
import { isWithinDomains } from '../../../shared/domains.js';
import { Refusal } from '../../../shared/errors.js';
import { readAddresses } from '../../../shared/mail-addresses.js';
import { NOTE_LIMITS } from '../../../shared/transfer-options.js';
import type { Profile } from '../../limits/sender.js';
import type { Settings } from '../../settings/declarations.js';
import { asOneLine } from '../../transfers/create/sender-note.js';

export interface User extends Profile {
  owner: string;
  /** Only those that the settings name. */
  groups: string[];
}

/** What the identity provider or the proxy says of a person. */
export interface Assertion {
  owner: string;
  /** Shown where there is neither a name nor an address. */
  login: string;
  name: string | undefined;
  email: string | undefined;
  groups: readonly string[];
  /** For the log: what arrived, before anything was ignored. */
  sent: object;
  /** For the log: why the address or the groups are missing. A note on the tenant also refuses the sign-in. */
  notes?: { domain?: string; group?: string; tenant?: string };
}

/** Only a bare address counts: the list reader would also pick one out of a longer text. */
function addressIn(text = ''): string | null {
  const [address] = readAddresses(text).valid;
  const isBare = /^[^\s@<>(),;"]+@[^\s@<>(),;"]+$/.test(text) && text === text.normalize('NFKC');
  return isBare && address !== undefined ? address : null;
}

export function userFrom({ owner, login, name, email, groups }: Assertion, settings: Settings): User {
  const address = addressIn(email?.trim());
  const shown = asOneLine(name) ?? address ?? asOneLine(login) ?? owner;
  const named = new Set([...settings.signInGroups, settings.adminGroup]);
  // Keycloak sends a group as its path, such as `/staff`.
  const spellings = groups.flatMap((group) => [group, group.replace(/^\//, '')]);
  return {
    owner,
    name: [...shown].slice(0, NOTE_LIMITS.senderName).join(''),
    email: address,
    groups: [...new Set(spellings)].filter((group) => named.has(group)).sort(),
  };
}

export function isAdmin({ groups }: User, { adminGroup }: Settings): boolean {
  return adminGroup !== undefined && groups.includes(adminGroup);
}

/** Like `refusalOf`, with the rule that can be applied only while the provider's answer is at hand. */
export function refusalAtSignIn({ notes }: Assertion, user: User, settings: Settings): Refusal | undefined {
  return notes?.tenant ? notInGroup(user) : refusalOf(user, settings);
}

function notInGroup({ name, email }: User): Refusal {
  const detail = `The account ${email ?? name} is in no group that may use this service.`;
  return new Refusal('forbidden', detail, { reason: 'group', value: email ?? name });
}

/** Why this person may not use the service, or undefined if they may. */
export function refusalOf(user: User, settings: Settings): Refusal | undefined {
  const { signInDomains, signInGroups } = settings;
  const { name, email, groups } = user;
  if (signInDomains.length > 0 && !isWithinDomains(email?.split('@')[1] ?? '', signInDomains)) {
    const detail = `The account ${email ?? name} has no verified address in a domain that may use this service.`;
    return new Refusal('forbidden', detail, { reason: 'domain', value: email ?? name });
  }
  if (signInGroups.length > 0 && !isAdmin(user, settings) && !groups.some((group) => signInGroups.includes(group))) {
    return notInGroup(user);
  }
  return undefined;
}
