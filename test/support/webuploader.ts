// WebUploader's requests one by one, in orders that a real page produces only by chance.
import { call, need } from './api.js';

export const CHUNK = 1000;

/** One page's side of the upload of `data`. `said` changes or adds fields; undefined leaves one out. */
export class WebUpload {
  constructor(url, data, { chunkSize = CHUNK, headers = {}, query = '', ...said } = {}) {
    const count = Math.max(1, Math.ceil(data.length / chunkSize));
    Object.assign(this, { url, data, chunkSize, headers, query, numbers: [...Array(count).keys()] });
    this.said = {
      fileMd5: 'c0ffee'.padEnd(32, '0'),
      id: 'WU_FILE_0',
      name: 'data.bin',
      type: 'application/octet-stream',
      lastModifiedDate: 'Mon Mar 02 2026 10:00:00 GMT+0000 (Coordinated Universal Time)',
      size: data.length,
      ...(count > 1 && { chunks: count }),
      ...said,
    };
  }

  chunk(number) {
    return this.data.subarray(number * this.chunkSize, (number + 1) * this.chunkSize);
  }

  put(number, bytes = this.chunk(number)) {
    const body = new FormData();
    const fields = { ...(this.said.chunks && { chunk: number }), ...this.said };
    for (const [name, value] of Object.entries(fields)) if (value !== undefined) body.append(name, value);
    body.append('file', new Blob([bytes]), this.said.name);
    return call(`${this.url}/FileUploadServlet${this.query}`, { method: 'POST', headers: this.headers, body });
  }

  /** Gives the link in each answer. */
  async putAll(numbers = this.numbers) {
    const links = [];
    for (const number of numbers) links.push(need(200, await this.put(number)).url);
    return links;
  }

  act(action, fields) {
    const body = new URLSearchParams({ fileMd5: this.said.fileMd5, ...fields });
    return call(`${this.url}/UploadActionServlet?action=${action}`, { method: 'POST', headers: this.headers, body });
  }

  async exists(chunk) {
    return need(200, await this.act('checkChunk', { chunk, chunkSize: this.chunk(chunk).length })).ifExist === 1;
  }

  async existing() {
    const answers = await Promise.all(this.numbers.map((number) => this.exists(number)));
    return this.numbers.filter((number) => answers[number]);
  }

  merge(fields) {
    return this.act('mergeChunks', fields);
  }

  /** As the tutorial's page does it: ask, send or skip, and merge. */
  async send() {
    for (const number of this.numbers) if (!(await this.exists(number))) need(200, await this.put(number));
    return this.merge();
  }
}
