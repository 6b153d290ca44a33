// What a recipient does with a link, and what they must get.
import { deepEqual, equal, ok } from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import yauzl from 'yauzl';
import { need } from '../support/api.js';
import { md5 } from '../support/data.js';

const DESCRIPTIONS = ['README.TXT', 'metadata.xml'];

export const pathOf = (url) => new URL(url).pathname;

async function filesIn(bytes) {
  const zip = await promisify(yauzl.fromBuffer)(bytes, {});
  const entries = [];
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry) => entries.push(entry)).on('end', resolve);
    zip.on('error', reject);
  });
  const read = async (entry) => md5(await buffer(await promisify(zip.openReadStream).call(zip, entry)));
  const files = entries.filter(({ fileName }) => !DESCRIPTIONS.includes(fileName));
  return Promise.all(files.map(async (entry) => [entry.fileName, await read(entry)]));
}

/** Downloads as a browser does, resuming where it broke off. Gives undefined once the link has ended. */
async function download(network, link, query) {
  const path = pathOf(link.transfer.url) + query;
  let [bytes, etag] = [Buffer.alloc(0), undefined];
  for (let attempts = 0; attempts < 1000; attempts++) {
    const wasEnded = link.state === 'ended';
    const headers = bytes.length > 0 ? { range: `bytes=${bytes.length}-`, 'if-range': etag } : {};
    const answer = await network.attempt({ path, headers });
    if (!answer) continue;
    if (answer.status === 410 && link.state !== 'live') return undefined;
    ok(!wasEnded, `A link that has ended answers ${answer.status}`);
    need(bytes.length > 0 ? 206 : 200, answer);
    equal(answer.headers.etag, (etag ??= answer.headers.etag), 'The ETag has changed');
    // Some downloads lose their end, as if the recipient's disk had been pulled.
    const kept = network.dice.chance(0.2) ? network.dice.between(0, answer.bytes.length) : answer.bytes.length;
    bytes = Buffer.concat([bytes, answer.bytes.subarray(0, kept)]);
    if (kept === Number(answer.headers['content-length'])) return bytes;
  }
  throw new Error(`${path} cannot be downloaded`);
}

export async function checkLink(network, link, form = network.dice.pick(['zip', 'file'])) {
  const position = network.dice.between(0, link.files.length - 1);
  const bytes = await download(network, link, form === 'zip' ? '?full=y' : `?file=${position}`);
  if (!bytes) return;
  network.count('downloads');
  const wrong = "A link gave bytes that are not its sender's";
  if (form === 'file') return ok(bytes.equals(link.files[position][1]), wrong);
  const sent = link.files.map(([path, content]) => [path, md5(content)]);
  deepEqual(await filesIn(bytes), sent, wrong);
  equal(md5(bytes), (link.zipMd5 ??= md5(bytes)), "A link's zip has changed");
}

export async function deleteLink(network, link) {
  Object.assign(link, { state: 'ending', isWithdrawn: true });
  const { status, text } = await network.send(
    link.deletion ?? { method: 'DELETE', path: pathOf(link.transfer.deleteUrl) },
  );
  // tus forgets the upload that a deletion names, so a repeated one finds nothing.
  ok(status === 204 || (link.deletion && status === 404), `${status} for ${text}`);
  link.state = 'ended';
  network.count('deletions');
}
