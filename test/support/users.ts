import { SignJWT } from 'jose';
import { Api } from './api.js';

export const JWT_SECRET = 'a secret that is long enough for HS256';
export const ADMIN_TOKEN = 'the-admin-token-of-the-tests';

export function tokenFor(sub, claims = {}) {
  return new SignJWT({ sub, ...claims }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(JWT_SECRET));
}

export const bearing = (url, token) => new Api(url, { authorization: `Bearer ${token}` });

export const signedIn = async (url, sub, claims) => bearing(url, await tokenFor(sub, claims));
