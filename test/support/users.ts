import { SignJWT } from 'jose';
import { Api } from './api.js';

export const JWT_SECRET = 'a secret that is long enough for HS256';
export const ADMIN_TOKEN = 'the-admin-token-of-the-tests';

export function tokenFor(sub, claims = {}) {
  return new SignJWT({ sub, ...claims }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(JWT_SECRET));
}

export const bearing = (url, token) => new Api(url, { authorization: `Bearer ${token}` });

export const signedIn = async (url, sub, claims) => bearing(url, await tokenFor(sub, claims));

/** The plugin's options for a service whose proxy is the test itself. */
export const BEHIND_PROXY = {
  trustProxy: '127.0.0.1',
  authHeader: 'Remote-User',
  authNameHeader: 'Remote-Name',
  authEmailHeader: 'Remote-Email',
  authGroupsHeader: 'Remote-Groups',
};

/** Someone whom that proxy has signed in. `more` may have a `name`, an `email` and `groups`. */
export function viaProxy(url, user, more = {}) {
  const asSent = ([name, value]) => [`remote-${name}`, Buffer.from(value).toString('latin1')];
  return new Api(url, Object.fromEntries(Object.entries({ user, ...more }).map(asSent)));
}
