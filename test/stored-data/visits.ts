// The requests that both the writer of a fixture and its test make.
import { createHash } from 'node:crypto';
import { call, need } from '../support/api.js';
import { randomData } from '../support/data.js';
import { WebUpload } from '../support/webuploader.js';

export const bytesOf = ({ size, seed }) => randomData(size, seed);

export const basic = (password) => ({ authorization: `Basic ${Buffer.from(`:${password}`).toString('base64')}` });

/** What must be the same each time that `path` is downloaded. */
export async function download(server, path, password) {
  const answer = await call(server.url + path, { headers: password && basic(password) });
  need(200, answer);
  const { headers, bytes } = answer;
  return { etag: headers.get('etag'), size: bytes.length, sha256: createHash('sha256').update(bytes).digest('hex') };
}

export function tus(server, method, path, headers, body) {
  const always = { 'tus-resumable': '1.0.0', ...(body && { 'content-type': 'application/offset+octet-stream' }) };
  return call(server.url + path, { method, body, headers: { ...always, ...headers } });
}

export const webUpload = (server, upload) => new WebUpload(server.url, bytesOf(upload), upload.said);
