// The types of value that the settings of sign-in take.
import { isLoopbackHost } from '../support/networks.js';
import { expected, notASwitch, withoutBrackets, type Kind } from './kinds.js';

/** Whether a secret that is sent there is safe from eavesdroppers. */
function isPrivate({ protocol, hostname }: URL): boolean {
  return protocol === 'https:' || (protocol === 'http:' && isLoopbackHost(hostname));
}

/** The value stays out of the message, because a URL may hold a password. */
export const tokenEndpoint: Kind<string> = {
  hint: 'url',
  parse(value) {
    const url = URL.parse(value);
    return url && isPrivate(url) && !url.username
      ? url.href
      : expected('an address that begins with https:// (http:// only on this machine), with no user in it');
  },
};

/** Also takes the address of the discovery document, which is what many providers show. */
export const issuer: Kind<string> = {
  hint: 'url',
  parse(value) {
    const url = URL.parse(value.replace(/\/\.well-known\/openid-configuration\/?$/, ''));
    if (url && isPrivate(url) && !url.search && !url.hash && !url.username) return url.href;
    return expected('an address such as https://id.example.org/realms/staff (http:// only on this machine)', value);
  },
};

/** Entra ID's tokens name a tenant by its id, never by its domain. */
export const tenants: Kind<string[]> = {
  hint: 'ids',
  isList: true,
  parse: (value) =>
    readNames(value, /[\s,;]/).map((id) =>
      /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id)
        ? id.toLowerCase()
        : expected('tenant ids such as 0a1b2c3d-0000-1111-2222-333344445555', id),
    ),
};

export const headerName: Kind<string> = notASwitch({
  hint: 'header',
  parse: (value) =>
    /^[\w-]+$/.test(value) ? value.toLowerCase() : expected('the name of a header, such as Remote-User', value),
});

/** Names may be quoted, and stand in brackets as in JSON. A quote inside a name belongs to it. */
function readNames(value: string, separator: RegExp): string[] {
  return withoutBrackets(value)
    .split(separator)
    .map((name) => name.trim().replace(/^(["'])(.*)\1$/, '$2'))
    .filter(Boolean);
}

/** The commas of `CN=Staff,DC=org` would make `DC=org` a group, which a proxy's header gives to everyone. */
function findLdapSuffix(names: string[]): string | undefined {
  return names.find((name, index) => /^(ou|dc|o|c)\s*=/i.test(name) && names[index - 1]?.includes('='));
}

/** A group's name may have spaces. */
export const groups: Kind<string[]> = {
  hint: 'groups',
  isList: true,
  parse(value) {
    const names = readNames(value, /[,;\n]/);
    const suffix = findLdapSuffix(names);
    if (suffix === undefined) return names;
    return expected(
      `names of groups with commas between them, but "${suffix}" is a piece of an LDAP name that other groups share. ` +
        'Have the provider or the proxy send plain names, and list those',
    );
  },
};

export const scopes: Kind<string[]> = { hint: 'scopes', isList: true, parse: (value) => readNames(value, /[\s,]/) };

/** What separates the groups in a proxy's header. */
export const GROUP_SEPARATOR = /[,|]/;
