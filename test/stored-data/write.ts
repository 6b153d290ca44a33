// Has the built command write a new fixture: `node scripts/run-ts.js test/stored-data/write.ts [NAME]`.
// With `--command PATH --format N` another build writes it, and with `--cluster` it is kept in PostgreSQL and S3.
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import sharp from 'sharp';
import { createClient } from '../../client/engine/index.js';
import { MIGRATIONS } from '../../server/db/migrations.js';
import { recordCluster } from '../cluster/support/stored-data.js';
import { ageKeygen } from '../support/age.js';
import { Api, call, need } from '../support/api.js';
import { startCommand } from '../support/command.js';
import { eventually } from '../support/data.js';
import { sendPaths } from '../support/delivered.js';
import { freePort } from '../support/ports.js';
import { startReceiver, WEBHOOK_SECRET } from '../support/receiver.js';
import { ask, fetchOwn, guestOf } from '../support/requests.js';
import { ADMIN_TOKEN, bearing } from '../support/users.js';
import { startSmtp } from '../support/smtp.js';
import { JWT_SECRET, signedIn } from '../support/users.js';
import { DIALECTS, statementsOf } from './schema.js';
import { bytesOf, download, tus, webUpload } from './visits.js';

const CENTURY = 36_500;
const SMALL_CHUNKS = { maxChunkSize: 16_384 };
const owner = 'the-secret-of-the-first-owner';
const pathOf = (url) => new URL(url).pathname;

async function makeTransfer(server, api, about, contents, { fields = [], options = {}, attributes, folders } = {}) {
  const files = [];
  for (const [path, bytes] of Object.entries(contents))
    files.push({ path, fileId: await api.store(bytes, SMALL_CHUNKS), ...attributes });
  const order = { body: { files, folders, fields, options }, key: about.replaceAll(' ', '-') };
  const made = need(201, await api.post('transfers', order.body, { 'idempotency-key': order.key }));
  const downloads = {};
  for (const form of ['full=y', 'simple=y', 'file=0']) {
    const path = `${pathOf(made.url)}?${form}${options.password ? '&download=y' : ''}`;
    downloads[path] = await download(server, path, options.password);
  }
  const paths = { link: pathOf(made.url), page: pathOf(made.pageUrl), delete: pathOf(made.deleteUrl) };
  return { about, id: made.id, order, files: made.files, paths, downloads };
}

async function beginUploads(server, api) {
  const chunks = { size: 40_000, seed: 'chunks', asked: SMALL_CHUNKS, held: [0, 2] };
  const upload = await api.open(bytesOf(chunks), chunks.asked);
  await upload.putAll(chunks.held);
  if (format > 2) need(204, await upload.putRange(...(chunks.partial = [16_384, 17_000])));

  const byTus = { size: 3000, seed: 'tus', name: 'tus.bin', fields: [['case', '17']], offset: 1234 };
  const metadata = [['filename', byTus.name], ...byTus.fields].map(([key, text]) => `${key} ${btoa(text)}`).join();
  const created = await tus(server, 'POST', '/tus', { 'upload-length': byTus.size, 'upload-metadata': metadata });
  byTus.path = pathOf(created.headers.get('location'));
  need(204, await tus(server, 'PATCH', byTus.path, { 'upload-offset': 0 }, bytesOf(byTus).subarray(0, byTus.offset)));

  const webUploader = { size: 3500, seed: 'web', said: { name: 'web.bin', chunkSize: 1000 }, held: [0, 2] };
  await webUpload(server, webUploader).putAll(webUploader.held);
  return { chunks, tus: byTus, webUploader };
}

/** Another owner's link, whose mail waits, and of whose two downloads one is spent. */
async function makeMailed(server) {
  const [to, password] = ['ann@example.org', 'for Ann'];
  const options = { mailTo: to, password, maxDownloads: 2 };
  const link = pathOf((await new Api(server.url).send('Twice only.', { options })).url);
  return { to, link, password, gives: await download(server, `${link}?simple=y&download=y`, password) };
}

/** The service of the other transfers takes no tokens, so this one is made by a start of its own. */
async function makePermanent(place, env) {
  const server = await startCommand({ ...place, JWT_SECRET }, { env, command: how.command });
  try {
    const api = await signedIn(server.url, 'an-application', { permanentLinks: true, cacheSeconds: 3600 });
    const path = `${pathOf((await api.send('For good.')).url)}?file=0`;
    return { path, gives: await download(server, path) };
  } finally {
    await server.stop('SIGTERM');
    await server.close();
  }
}

/** A private claim, and a URL that was signed for it. */
async function makeClaim(place, env) {
  const settings = { APP_TOKEN: 'the-token-of-the-application-0123456789' };
  const server = await startCommand({ ...place, ...settings }, { env, command: how.command });
  try {
    const application = new Api(server.url, { authorization: `Bearer ${settings.APP_TOKEN}` });
    const { id, url } = await new Api(server.url).send('Claimed.');
    need(200, await application.post('claims', { links: [url], private: true }));
    const signed = new URL(need(201, await application.post(`claims/${id}/urls`, { seconds: 86_400 })).url);
    return { settings, id, link: pathOf(url), signed: signed.pathname + signed.search };
  } finally {
    await server.stop('SIGTERM');
    await server.close();
  }
}

/** An order that was moved, and a transfer with its original paths that waits for a missing target, with an export. Also an early link. */
async function makeDelivery(place, env) {
  const inbox = mkdtempSync(join(tmpdir(), 'softdrop-inbox-'));
  const settings = { DELIVER_TO: inbox, DELIVER_MODE: 'move' };
  const server = await startCommand({ ...place, ...settings }, { env, command: how.command });
  try {
    const api = new Api(server.url, { 'softdrop-owner': 'the-secret-of-the-laboratory' });
    const order = { files: [{ fileId: await api.store('Moved.'), path: 'moved.txt' }] };
    const moved = need(201, await api.post('transfers', order, { 'idempotency-key': 'moved' }));
    await eventually('the move', () => readdirSync(inbox).join() === moved.id);
    rmSync(inbox, { recursive: true });
    const { id } = await sendPaths(api, ['scan 14:05.csv'], { folders: ['12:00'] });
    const exported = pathOf(need(201, await api.post('exports', { ids: [id] })).url);
    const early = pathOf(need(201, await api.post('earlyLinks', { key: 'early' })).pageUrl);
    return { headers: api.headers, moved: { id: moved.id, order }, id, exported, early };
  } finally {
    await server.stop('SIGTERM');
    await server.close();
  }
}

/** A third owner's encrypted link, and their encrypted request with one answer. The keys protect nothing else. */
async function makeEncrypted({ url }) {
  const owner = 'the-secret-of-the-third-owner';
  const file = { path: 'plans/größe.bin', size: 70_000, seed: 'sealed' };
  const note = { senderName: 'Zoë', message: 'Ligne un\nسطر ثان' };
  async function send(client) {
    const batch = await createClient({ server: url, ...client }).encryptedBatch();
    batch.add(new Blob([bytesOf(file)]), file.path);
    return batch.submit({ options: note });
  }
  const { pathname, hash } = new URL((await send({ owner })).pageUrl);
  const { identity, recipient } = ageKeygen();
  const terms = { title: 'Plans', keyDigest: createHash('sha256').update(recipient).digest('hex') };
  const made = need(201, await new Api(url, { 'softdrop-owner': owner }).post('requests', terms));
  const request = `${pathOf(made.url)}#${recipient}`;
  const answerId = (await send({ request: url + request })).id;
  return { owner, file, note, link: pathname + hash, request, identity, answerId };
}

async function makeClosedByAdmin(server, staff) {
  const { id } = await ask(staff);
  need(200, await bearing(server.url, ADMIN_TOKEN).request('PATCH', `admin/requests/${id}`, { closed: true }));
  return id;
}

/** A signed-in owner's key and file request, and a PUT that waits for a scanner that is not there. */
async function makeOrganisation(place, env) {
  const settings = { AUTH_HEADER: 'Remote-User', TRUST_PROXY: '127.0.0.1' };
  const server = await startCommand({ ...place, ...settings, ADMIN_TOKEN }, { env, command: how.command });
  try {
    const staff = new Api(server.url, { 'remote-user': 'ada@example.org' });
    const { key } = need(201, await staff.post('keys', { name: 'a job' }));
    const { id, token } = await ask(staff, { password: 'for guests', maxUses: 2 });
    const unlocked = need(200, await new Api(server.url).post('unlock', { request: token, password: 'for guests' }));
    const answer = await guestOf(server.url, unlocked).send('The first answer.');
    const closedByAdmin = format > 2 ? await makeClosedByAdmin(server, staff) : undefined;
    await fetchOwn(staff, answer);

    await server.stop('SIGTERM');
    await server.start({ CLAMAV_URL: resolve(server.dataDir, 'no-clamd'), STALL_SECONDS: 1 });
    const put = { method: 'PUT', headers: staff.headers, body: 'Not scanned yet.' };
    const pending = pathOf(need(429, await call(`${server.url}/put/late.txt`, put)).pendingUrl);
    return { settings, key, request: { id, token: unlocked.token }, pending, closedByAdmin };
  } finally {
    await server.stop('SIGTERM');
    await server.close();
  }
}

/** Another owner's picture, of which the service keeps a resized copy. */
async function makeResized(server) {
  const pixels = sharp(bytesOf({ size: 64 * 64 * 3, seed: 'picture' }), {
    raw: { width: 64, height: 64, channels: 3 },
  });
  const { url } = await new Api(server.url).send(await pixels.png().toBuffer(), { name: 'picture.png' });
  const path = `${pathOf(url)}?size=32`;
  return { path, gives: await download(server, path) };
}

async function fill(server) {
  const api = new Api(server.url, { 'softdrop-owner': owner });
  const make = (...what) => makeTransfer(server, api, ...what);
  const noise = (size) => bytesOf({ size, seed: size });
  const fields = Object.entries({ title: 'Frühjahr <2> & 春', notes: 'one\r\ntwo' });
  const everything = {
    attributes: { modifiedAt: '2015-06-01T12:00:01Z', executable: true },
    folders: ['tools/empty'],
    options: {
      title: 'Outils',
      message: 'Ligne un\nسطر ثان',
      senderName: 'Zoë',
      senderEmail: 'zoe@example.org',
      language: 'fr',
    },
  };
  const transfers = [
    await make('with fields', { 'photos/größe.bin': noise(20_000), 'empty.txt': '' }, { fields }),
    await make('with a password', { 'secret.bin': noise(500) }, { options: { password: 'pässword' } }),
    await make('with a compressed zip', { 'notes.txt': 'The same line again.\n'.repeat(400) }, { fields }),
  ];
  if (format > 1)
    transfers.push(
      await make('with dates and a note', { 'tools/run.bin': noise(300), 'tools/more.bin': noise(301) }, everything),
    );
  const deleted = await make('deleted', { 'gone.bin': noise(10) });
  need(204, await call(server.url + deleted.paths.delete, { method: 'DELETE' }));
  const ticket = pathOf(need(201, await api.post(`transfers/${transfers[1].id}/tickets`, {})).url);
  const recent = { deleted: deleted.paths.link, ticket: { path: ticket, gives: await download(server, ticket) } };
  recent.mailed = await makeMailed(server);
  if (format > 2) recent.resized = await makeResized(server);
  const encrypted = format > 1 ? await makeEncrypted(server) : undefined;
  return { transfers, recent, encrypted, uploads: await beginUploads(server, api) };
}

const flags = { command: { type: 'string' }, format: { type: 'string' }, cluster: { type: 'boolean' } };
const { values: how, positionals } = parseArgs({ options: flags, allowPositionals: true });
const format = Number(how.format ?? MIGRATIONS.length);
const folder = join('test/stored-data/fixtures', positionals[0] ?? `format-${format}`);

async function writeTo(place, env) {
  // Both refuse, so that webhooks and a mail are left waiting.
  const [receiver, smtp] = [await startReceiver(503), Object.assign(await startSmtp(), { down: true })];
  const settings = { KEEP_DAYS: CENTURY, MAX_KEEP_DAYS: CENTURY, UNFINISHED_DAYS: CENTURY };
  const webhooks = { WEBHOOK_URL: receiver.url, WEBHOOK_SECRET };
  const PORT = await freePort();
  const mail = { SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', PORT, PUBLIC_URL: `http://127.0.0.1:${PORT}` };
  const permanent = format > 1 ? await makePermanent(place, env) : undefined;
  const claim = format > 2 ? await makeClaim(place, env) : undefined;
  const delivery = format > 2 ? await makeDelivery(place, env) : undefined;
  const organisation = format > 1 ? await makeOrganisation(place, env) : undefined;
  const server = await startCommand({ ...settings, ...webhooks, ...mail, ...place }, { env, command: how.command });
  try {
    const facts = {
      format,
      settings,
      owner,
      permanent,
      claim,
      delivery,
      organisation,
      ...(await fill(server)),
      writtenAt: new Date().toISOString(),
    };
    writeFileSync(join(folder, 'facts.json'), `${JSON.stringify(facts, null, 2)}\n`);
  } finally {
    await server.stop('SIGTERM');
    await Promise.all([server.close(), receiver.close(), smtp.close()]);
  }
}

// It fails where the folder exists: a fixture is never written again.
mkdirSync(folder);
if (how.cluster) await recordCluster(folder, writeTo);
else await writeTo({ DATA_DIR: join(folder, 'data-dir') });
// It only keeps 8 MiB of the disk free, and the service makes it again.
rmSync(join(folder, 'data-dir/softdrop.db.reserve'), { force: true });
for (const dialect of DIALECTS) writeFileSync(join(folder, `${dialect}.sql`), await statementsOf(dialect, format));
console.log(`Wrote ${folder}.`);
