// tus's requests, one by one.
import { call, need } from '../../support/api.js';
import { MiB, randomData } from '../../support/data.js';

export const DATA = randomData(2.5 * MiB);
export const SMALL = DATA.subarray(0, 3000);
export const PIECE = { 'content-type': 'application/offset+octet-stream' };

export const tus = (method, url, headers, body) =>
  call(url, { method, body, duplex: 'half', headers: { 'tus-resumable': '1.0.0', ...headers } });
export const patch = (url, offset, body, headers) =>
  tus('PATCH', url, { ...PIECE, 'upload-offset': offset, ...headers }, body);
export const linkIn = ({ headers }) => headers.get('softdrop-url');

export function post(base, size, headers, body) {
  return tus(
    'POST',
    `${base}/tus`,
    { ...(size === undefined ? { 'upload-defer-length': 1 } : { 'upload-length': size }), ...headers },
    body,
  );
}

export async function create(...request) {
  const answer = await post(...request);
  need(201, answer);
  return answer.headers.get('location');
}
