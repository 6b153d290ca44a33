// The types of value that the settings of sign-in take.
import { expected, type Kind } from './kinds.js';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Also takes the address of the discovery document, which is what many providers show. */
export const issuer: Kind<string> = {
  hint: 'url',
  parse(value) {
    const url = URL.parse(value.replace(/\/\.well-known\/openid-configuration\/?$/, ''));
    const isSafe = url?.protocol === 'https:' || (url?.protocol === 'http:' && LOOPBACK.test(url.hostname));
    if (url && isSafe && !url.search && !url.hash && !url.username) return url.href;
    return expected('an address such as https://id.example.org/realms/staff (http:// only on this machine)', value);
  },
};

export const headerName: Kind<string> = {
  hint: 'header',
  parse: (value) =>
    /^[\w-]+$/.test(value) ? value.toLowerCase() : expected('the name of a header, such as Remote-User', value),
};

function names(hint: string, separator: RegExp): Kind<string[]> {
  const parse = (value: string): string[] => value.split(separator).map((name) => name.trim());
  return { hint, isList: true, parse: (value) => parse(value).filter(Boolean) };
}

/** A group's name may have spaces. */
export const groups = names('groups', /[,\n]/);

export const scopes = names('scopes', /[\s,]/);
