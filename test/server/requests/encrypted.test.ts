// File requests whose answers are encrypted to their owner's key.
import { createHash } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { createClient } from '../../../client/engine/index.js';
import { ageKeygen, openWithAge } from '../../support/age.js';
import { Api, call, need } from '../../support/api.js';
import { eventually } from '../../support/data.js';
import { arrivalsOf, ask, change, guestOf, refusalOf } from '../../support/requests.js';
import { startService } from '../../support/service.js';
import { startSmtp } from '../../support/smtp.js';
import { BEHIND_PROXY, viaProxy } from '../../support/users.js';

const key = ageKeygen();
const keyDigest = createHash('sha256').update(key.recipient).digest('hex');

async function start(terms, settings) {
  const { app, url } = await startService(settings);
  const owner = new Api(url);
  const request = await ask(owner, { keyDigest, ...terms });
  const seen = [];
  app.server.on('request', ({ method, rawHeaders }) => seen.push({ method, headers: rawHeaders.join() }));
  return { url, owner, request, seen, link: `${request.url}#${key.recipient}` };
}

function answer(batch, submission) {
  batch.add(new Blob(['Diagnosis']), 'scan.txt');
  return batch.submit(submission);
}

test("only the owner's key opens an answer, and neither the list nor the mail has the guest's words", async () => {
  const smtp = await startSmtp();
  onTestFinished(smtp.close);
  const mail = { smtpUrl: smtp.url, mailFrom: 'drop@example.org', publicUrl: 'https://files.example.org' };
  const { url, owner, request, seen, link } = await start({ maxFiles: 1, notifyEmail: 'ann@example.org' }, mail);
  const options = { senderName: 'Gustav', senderEmail: 'gustav@example.org', message: 'Confidential' };
  const receipt = await answer(await createClient({ server: url, request: link }).encryptedBatch(), { options });
  expect(receipt).toMatchObject({ size: 9, files: [{ path: 'scan.txt', size: 9 }] });
  expect(seen.filter(({ headers }) => headers.includes(key.recipient))).toEqual([]);

  const arrivals = await arrivalsOf(owner, request);
  expect(arrivals).toMatchObject([{ id: receipt.id, encrypted: true, private: true }]);
  const ticket = need(201, await owner.post(`transfers/${receipt.id}/tickets`, {})).url;
  const { manifest, files } = await openWithAge(url + new URL(ticket).pathname, key.identity);
  expect([manifest, String(files['scan.txt'])]).toMatchObject([options, 'Diagnosis']);
  const { text } = await eventually('the mail', () => smtp.mails[0]);
  expect(text).toMatch(/has answered(?!.*\.age)/s);
  expect(text + JSON.stringify(arrivals)).not.toMatch(/gustav|Confidential|scan\.txt/i);

  const invited = await owner.post(`requests/${request.id}/mails`, { mailTo: 'gus@example.org' });
  expect(refusalOf(invited)).toBe('400 invalid_option encrypted');
});

test("a guest's name is not vouched for because the request's owner is signed in", async () => {
  const { url } = await startService(BEHIND_PROXY);
  const owner = viaProxy(url, 'ada');
  const request = await ask(owner, { keyDigest });
  const { id } = await answer(
    await createClient({ server: url, request: `${request.url}#${key.recipient}` }).encryptedBatch(),
  );
  const ticket = need(201, await owner.post(`transfers/${id}/tickets`, {})).url;
  expect((await call(`${ticket}?view=y`, { headers: { accept: 'text/html' } })).text).toContain(
    '"isSenderKnown":false',
  );
});

test('the engine sends nothing in the clear, and nothing under a key that the owner lacks', async () => {
  const { url, owner, request, seen, link } = await start();
  const plain = await ask(owner);
  seen.length = 0;
  const clientFor = (given) => createClient({ server: url, request: given });
  for (const [batch, code] of [
    [clientFor(link).batch(), 'encryption_required'],
    [clientFor(request.token).batch(), 'encryption_required'],
    [await clientFor(request.token).encryptedBatch(), 'invalid_key'],
    [await clientFor(request.token).encryptedBatch({ to: ageKeygen().recipient }), 'invalid_key'],
    // As if the request's mark had been cleared in the database.
    [clientFor(`${plain.url}#${key.recipient}`).batch(), 'encryption_required'],
    [await clientFor(`${plain.url}#${key.recipient}`).encryptedBatch(), 'encryption_forbidden'],
  ]) {
    await expect(answer(batch)).rejects.toMatchObject({ code });
  }
  await expect(clientFor(link.slice(0, -1)).encryptedBatch()).rejects.toMatchObject({ code: 'invalid_key' });
  expect(new Set(seen.map(({ method }) => method))).toEqual(new Set(['GET']));
});

test('no way in takes a plain answer', async () => {
  const { url, owner, request } = await start();
  const guest = guestOf(url, request);
  const form = (fields = {}) => {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.append(name, value);
    body.append('file', new Blob(['Diagnosis']), 'scan.txt');
    return { method: 'POST', body };
  };
  const put = { method: 'PUT', body: 'Diagnosis', headers: { 'softdrop-request': request.token } };
  const refusals = [
    await call(request.url, form()),
    await call(request.url, form({ _soft_encrypted: 'y' })),
    await call(`${url}/put/scan.txt`, put),
    await call(`${url}/put/1.age`, put),
    await guest.post('checkChunk', { name: 'scan.txt', size: 9, fileMd5: 'f'.repeat(32) }),
    await guest.post('transfers', { files: [{ fileId: 'f'.repeat(32), path: '1.age' }] }),
  ];
  expect(refusals.map(refusalOf)).toEqual(refusals.map(() => '403 encryption_required'));
  expect(await arrivalsOf(owner, request)).toEqual([]);
  expect((await call(request.url)).text).not.toContain('type="file"');
});

test('its key is fixed, its types cannot be restricted, and the operator can forbid it', async () => {
  const { owner, request } = await start();
  const make = async (api, terms) => refusalOf(await api.post('requests', { title: 'Scans', keyDigest, ...terms }));
  expect(await make(owner, { keyDigest: key.recipient })).toBe('400 invalid_request');
  expect(await make(owner, { allowedTypes: ['.pdf'] })).toBe('400 invalid_option');
  expect(refusalOf(await change(owner, request, { allowedTypes: ['.pdf'] }))).toBe('400 invalid_option');
  expect(refusalOf(await change(owner, request, { keyDigest: null }))).toBe('400 invalid_request');
  expect(need(200, await owner.request('GET', 'requests')).requests).toEqual([request]);
  const { url } = await startService({ encryption: false });
  expect(await make(new Api(url))).toBe('403 encryption_forbidden');
});
