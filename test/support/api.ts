// The API step by step, so that a test can do what the engine never would.
import { randomUUID } from 'node:crypto';
import { request } from 'node:http';
import { crc32 } from 'node:zlib';
import { fromRanges } from '../../shared/chunks.js';
import { md5, sleep } from './data.js';

/** `fetch`, with the body read: as `bytes`, as `text`, and as `json` where it is that. */
export async function call(url, init) {
  const response = await fetch(url, init);
  const bytes = Buffer.from(await response.arrayBuffer());
  const { status, headers } = response;
  const isJson = headers.get('content-type')?.includes('json') && bytes.length > 0;
  return {
    status,
    headers,
    bytes,
    json: isJson ? JSON.parse(bytes.toString()) : undefined,
    get text() {
      return bytes.toString();
    },
  };
}

/** Throws unless the answer has this status, and gives its JSON. */
export function need(status, answer) {
  if (answer.status !== status)
    throw new Error(`Expected ${status}, got ${answer.status}: ${answer.text.slice(0, 500)}`);
  return answer.json;
}

export function plus(url, query) {
  return `${url}${url.includes('?') ? '&' : '?'}${query}`;
}

export async function bytesAt(url, init) {
  const answer = await call(url, init);
  need(200, answer);
  return answer.bytes;
}

/** The MD5 of the one file behind a link. */
/** The bytes of a download that arrive, and whether it looks complete. */
export async function received(url, init) {
  const response = await fetch(url, init);
  const { ok, status } = response;
  const pieces = [];
  try {
    for await (const piece of response.body) pieces.push(piece);
    return { status, complete: ok, bytes: Buffer.concat(ok ? pieces : []) };
  } catch {
    return { status, complete: false, bytes: Buffer.concat(pieces) };
  }
}

export const md5At = async (url, init) => md5(await bytesAt(plus(url, 'simple=y'), init));

class Upload {
  constructor(api, data, { uploadId, chunkSize, held, partial = [] }) {
    Object.assign(this, { api, data, uploadId, chunkSize, partial, held: [...fromRanges(held)] });
    this.numbers = Array.from({ length: Math.ceil(data.length / chunkSize) }, (_, number) => number);
  }

  chunks(first, count = 1) {
    return this.data.subarray(first * this.chunkSize, (first + count) * this.chunkSize);
  }

  headers(first) {
    const own = { 'softdrop-upload': this.uploadId, 'softdrop-chunk': String(first) };
    return { ...this.api.headers, 'content-type': 'application/octet-stream', ...own };
  }

  put(first, body = this.chunks(first), more = {}) {
    return call(`${this.api.url}/api/v1/chunks`, { method: 'PUT', headers: { ...this.headers(first), ...more }, body });
  }

  /** Sends the bytes from `start` up to `end`, which need not be whole chunks. */
  putRange(start, end, { body = this.data.subarray(start, end), headers = {} } = {}) {
    return this.put(Math.floor(start / this.chunkSize), body, {
      'softdrop-offset': start % this.chunkSize,
      ...headers,
    });
  }

  putRangePartly(start, end, sent) {
    const headers = { 'softdrop-offset': start % this.chunkSize };
    return this.putPartly(Math.floor(start / this.chunkSize), this.data.subarray(start, end), sent, headers);
  }

  async putAll(numbers = this.numbers) {
    for (const number of numbers) need(204, await this.put(number));
  }

  /** Sends the first `sent` bytes of `body` and stops. `finish()` sends the rest and gives the status; `cut()` hangs up. */
  async putPartly(first, body, sent, more = {}) {
    const headers = { ...this.headers(first), ...more, 'content-length': body.length };
    const outgoing = request(`${this.api.url}/api/v1/chunks`, { method: 'PUT', headers, agent: false });
    const status = new Promise((resolve) => {
      outgoing.on('response', (response) => resolve(response.resume().statusCode)).on('error', () => resolve('cut'));
    });
    const closed = new Promise((resolve) => outgoing.on('close', resolve));
    await new Promise((resolve) => outgoing.write(body.subarray(0, sent), resolve));
    const finish = () => {
      outgoing.end(body.subarray(sent));
      return status;
    };
    return { status, closed, finish, cut: () => outgoing.destroy() };
  }

  get claim() {
    return { md5: md5(this.data), crc32: this.numbers.map((number) => crc32(this.chunks(number))) };
  }

  async merge(claim = this.claim) {
    const answer = await this.api.post('mergeChunks', { uploadId: this.uploadId, ...claim });
    return answer.status === 202 ? sleep(100).then(() => this.merge(claim)) : answer;
  }
}

/** One owner's side of the API. `headers` say who that is; by default, a new anonymous owner. */
export class Api {
  constructor(url, headers = { 'softdrop-owner': randomUUID() }) {
    Object.assign(this, { url, headers });
  }

  request(method, route, body, headers) {
    const json = body === undefined ? {} : { 'content-type': 'application/json' };
    return call(`${this.url}/api/v1/${route}`, {
      method,
      body: JSON.stringify(body),
      headers: { ...this.headers, ...json, ...headers },
    });
  }

  post(route, body, headers) {
    return this.request('POST', route, body, headers);
  }

  /** By default `fileMd5` covers the first KiB only, so that lookalikes are easy to make. */
  check(data, more) {
    return this.post('checkChunk', {
      fileMd5: md5(data.subarray(0, 1024)),
      size: data.length,
      name: 'data.bin',
      ...more,
    });
  }

  async open(data, more) {
    return new Upload(this, data, need(200, await this.check(data, more)));
  }

  /** Uploads and merges, and gives the file's id. */
  async store(data, more) {
    const upload = await this.open(Buffer.from(data), more);
    await upload.putAll(upload.numbers.filter((number) => !upload.held.includes(number)));
    const first = await upload.merge();
    if (first.json.code !== 'chunks_needed') return need(200, first).fileId;
    await upload.putAll([...fromRanges(first.json.needed)]);
    return need(200, await upload.merge()).fileId;
  }

  /** Sends `[name, bytes]` pairs as one batch. `announce` may change what the first line says of each. */
  putBatch(files, announce = (entry) => entry) {
    const contents = files.map(([, bytes]) => Buffer.from(bytes));
    const line = JSON.stringify({ files: files.map(announced).map(announce) });
    const headers = { ...this.headers, 'content-type': 'application/octet-stream' };
    return call(`${this.url}/api/v1/files`, {
      method: 'PUT',
      headers,
      body: Buffer.concat([Buffer.from(`${line}\n`), ...contents]),
    });
  }

  /** Uploads `[path, bytes]` pairs, and gives the answer to the request for their transfer. */
  async order(files, { fields, options } = {}) {
    const stored = [];
    for (const [path, bytes] of files) stored.push({ path, fileId: await this.store(bytes, { name: path }) });
    return this.post('transfers', { files: stored, fields, options });
  }

  /** One file's transfer. */
  async send(data, { name = 'data.bin', ...rest } = {}) {
    return need(201, await this.order([[name, data]], rest));
  }
}

export function announced([name, bytes]) {
  return { name, size: Buffer.byteLength(bytes), md5: md5(bytes), crc32: crc32(Buffer.from(bytes)) };
}
