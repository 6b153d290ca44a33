// What the tests of the virus scan share.
import { Api, need } from '../../support/api.js';
import { eventually } from '../../support/data.js';

export const adminToken = 'a-token-for-the-admin-of-these-tests';
export const BROWSER = { accept: 'text/html' };
export const WHOLE_IN_ONE_REQUEST = [
  'SOFT form',
  'PUT',
  'PUT from a pipe',
  "WebUploader's plain form",
  'WebUploader unchunked',
];
export async function adminList({ url }, name) {
  return need(200, await new Api(url, { authorization: `Bearer ${adminToken}` }).request('GET', `admin/${name}`))[name];
}

/** Repeats a request for as long as it is told to. */
export const settled = (ask) =>
  eventually('the verdict', () => ask().then((answer) => ![202, 423, 429].includes(answer.status) && answer));
