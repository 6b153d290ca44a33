// The types of value that the settings of sign-in take.
import { isLoopbackHost } from '../support/networks.js';
import { expected, notASwitch, withoutBrackets, type Kind } from './kinds.js';

/** Also takes the address of the discovery document, which is what many providers show. */
export const issuer: Kind<string> = {
  hint: 'url',
  parse(value) {
    const url = URL.parse(value.replace(/\/\.well-known\/openid-configuration\/?$/, ''));
    const isSafe = url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopbackHost(url.hostname));
    if (url && isSafe && !url.search && !url.hash && !url.username) return url.href;
    return expected('an address such as https://id.example.org/realms/staff (http:// only on this machine)', value);
  },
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
