// One of each thing that changes the store, a request at a time. Any step can be repeated after a crash.
import { expect } from 'vitest';
import { difference, union } from '../../shared/ranges.js';
import { Api, call, md5At, need } from '../support/api.js';
import { md5, randomData } from '../support/data.js';
import { pathOf } from './links.js';

const CHUNK = 16_384;
const OWNER = { 'softdrop-owner': 'the-owner-in-the-story' };
const [kept, cancelled, unfinished] = [1, 2, 3].map((seed) => randomData(2 * CHUNK, seed));
const [small, raw, text] = [randomData(500), randomData(5000), Buffer.alloc(20_000, 'compresses ')];

const open = (api, bytes) => api.open(bytes, { maxChunkSize: CHUNK });

function sendChunk(name, bytes, number, body) {
  return async (api, told) => {
    need(204, await (await open(api, bytes)).put(number, body));
    told.chunks[name] = { ...told.chunks[name], bytes, numbers: [...(told.chunks[name]?.numbers ?? []), number] };
  };
}

function sendPart(name, bytes, start, end) {
  return async (api, told) => {
    need(204, await (await open(api, bytes)).putRange(start, end));
    told.chunks[name] = { bytes, numbers: [], ...told.chunks[name], part: [start, end] };
  };
}

/** A zip is compressed in the background. Asking for its size waits for that, so that no two steps overlap. */
const zipSettled = async (api, { url }) => need(200, await call(api.url + pathOf(url), { method: 'HEAD' }));

function order(name, bytes) {
  return async (api, told) => {
    const files = [{ fileId: told.files[name], path: name }];
    const transfer = need(201, await api.post('transfers', { files }, { 'idempotency-key': name }));
    told.links[name] = { transfer, bytes };
    await zipSettled(api, transfer);
  };
}

const STEPS = Object.entries({
  'a part of a chunk': sendPart('kept', kept, CHUNK, CHUNK + 100),
  'the rest of that chunk': sendPart('kept', kept, CHUNK + 50, 2 * CHUNK),
  'a wrong chunk': sendChunk('kept', kept, 0, Buffer.alloc(CHUNK)),
  'its replacement': sendChunk('kept', kept, 0),
  async 'a merge'(api, told) {
    told.files.kept = need(200, await (await open(api, kept)).merge()).fileId;
    delete told.chunks.kept;
  },
  'a transfer': order('kept', kept),
  async 'an instant upload'(api, told) {
    expect(need(200, await (await open(api, kept)).merge()).fileId).toBe(told.files.kept);
  },
  async 'a batch'(api, told) {
    const { files } = need(200, await api.putBatch(Object.entries({ text, small })));
    Object.assign(told.files, { text: files[0].fileId, small: files[1].fileId });
  },
  'a transfer with a compressed zip': order('text', text),
  async 'a deletion'(api, told) {
    told.deleting ??= told.links.text.transfer;
    delete told.links.text;
    need(204, await call(api.url + pathOf(told.deleting.deleteUrl), { method: 'DELETE' }));
    told.deleted = told.deleting;
  },
  async 'a whole file'(api, told) {
    const init = { method: 'PUT', body: raw, headers: { accept: 'application/json' } };
    told.links.raw = { transfer: need(201, await call(`${api.url}/put/raw.bin`, init)), bytes: raw };
    await zipSettled(api, told.links.raw.transfer);
  },
  'a chunk to be cancelled': sendChunk('cancelled', cancelled, 0),
  async 'a cancellation'(api, told) {
    delete told.chunks.cancelled;
    need(204, await api.post('cancel', { uploadId: (await open(api, cancelled)).uploadId }));
  },
  'a chunk and a part that are left': sendPart('unfinished', unfinished, 0, CHUNK + 100),
});

export const STEP_NAMES = STEPS.map(([name]) => name);

/** What the sender has been told so far. `step` is the one that is under way. */
export const toldNothing = () => ({ step: 0, chunks: {}, files: {}, links: {} });

export function copyOf(told) {
  return { ...told, chunks: { ...told.chunks }, files: { ...told.files }, links: { ...told.links } };
}

/** Goes on from the step that `told` has come to. */
export async function tell(url, told, stepCount = Infinity) {
  const api = new Api(url, OWNER);
  for (const [, step] of STEPS.slice(told.step, told.step + stepCount)) {
    await step(api, told);
    told.step++;
  }
}

export async function expectPromisesKept(url, told) {
  const api = new Api(url, OWNER);
  for (const { bytes, numbers, part } of Object.values(told.chunks)) {
    const { held, partial } = await open(api, bytes);
    expect(held).toEqual(expect.arrayContaining(numbers));
    const stored = union([...held.map((number) => [number * CHUNK, (number + 1) * CHUNK]), ...partial]);
    if (part) expect(difference([part], stored)).toEqual([]);
  }
  for (const { transfer, bytes } of Object.values(told.links)) {
    expect(await md5At(url + pathOf(transfer.url))).toBe(md5(bytes));
    need(200, await call(url + pathOf(transfer.url)));
  }
  if (told.deleted) need(410, await call(url + pathOf(told.deleted.url)));
}
