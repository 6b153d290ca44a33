// The order of an encrypting batch: limits, options, waits and refusals.
import { expect, test } from 'vitest';
import { ageKeygen, openWithAge } from '../../../support/age.js';
import { Api, call, need } from '../../../support/api.js';
import { eventually, randomData } from '../../../support/data.js';
import { forThisTest } from '../../../support/engine.js';
import { startGateway } from '../../../support/gateway.js';
import { startService } from '../../../support/service.js';
import { encrypting, md5s, owner } from './batches.js';

test("files can go to someone's own key, which no link then carries", async () => {
  const [service, key] = [await startService(), ageKeygen()];
  const { pageUrl } = await (await encrypting(service.url, { a: 'a' }, { to: key.recipient })).submit();
  expect(pageUrl).not.toContain('#');
  expect(String((await openWithAge(pageUrl, key.identity)).files.a)).toBe('a');
  await expect(encrypting(service.url, {}, { to: key.identity })).rejects.toMatchObject({ code: 'invalid_key' });
});

test("limits name the sender's file, and the manifest is not one of the files", async () => {
  const service = await startService({ maxFiles: 1, maxFileSize: 2000 });
  const batch = await encrypting(service.url, { 'big.bin': randomData(3000), 'a.txt': 'a' });
  await expect(batch.submit()).rejects.toMatchObject({
    code: 'file_too_large',
    message: expect.stringMatching(/^big.bin/),
  });
  batch.remove(batch.files[0]);
  expect((await batch.submit()).files).toMatchObject([{ path: 'a.txt', size: 1 }]);
});

test.each([
  [{ encryption: false }, false],
  [{ allowedTypes: '.pdf' }, false],
  [{ allowedTypes: '.pdf,.age' }, false],
  [{ allowedTypes: '.pdf,.age', encryption: true }, true],
])('with %o, encryption is allowed: %s', async (settings, isAllowed) => {
  const service = await startService(settings);
  const gateway = await forThisTest(startGateway(service.port));
  const outcome = await (await encrypting(gateway.url, { 'a.pdf': 'a' })).submit().catch((error) => error);
  expect(outcome).toMatchObject(isAllowed ? { encrypted: true } : { code: 'encryption_forbidden' });
  if (isAllowed) return;
  expect(new Set(gateway.seen.map(({ route }) => route))).toEqual(new Set(['limits']));
  const order = { files: [{ fileId: 'a', path: 'manifest.age' }], options: { encrypted: true } };
  expect(need(403, await new Api(service.url).post('transfers', order)).code).toBe('encryption_forbidden');
});

test('the service passes no such link on, and takes nothing in the clear with one', async () => {
  const service = await startService({
    smtpUrl: 'smtp://127.0.0.1:1',
    mailFrom: 'a@example.org',
    publicUrl: 'http://127.0.0.1',
  });
  const batch = await encrypting(service.url, { a: 'a' });
  for (const submission of [
    { options: { mailTo: 'b@example.org' } },
    { fields: [['_soft_mail_sendto', 'b@example.org']] },
  ]) {
    await expect(batch.submit(submission)).rejects.toThrow('does not have the key');
  }
  const api = new Api(service.url, { 'softdrop-owner': owner });
  const { id } = await batch.submit();
  expect(need(400, await api.post(`transfers/${id}/mails`, { mailTo: 'b@example.org' })).reason).toBe('encrypted');

  const entries = [
    ['manifest.age', 'm'],
    ['1.age', '1'],
  ];
  const refusal = async (files, options, fields) =>
    need(400, await api.order(files, { fields, options: { encrypted: true, ...options } })).detail;
  expect(await refusal([['a.txt', 'a']])).toContain('that the client has encrypted');
  expect(await refusal(entries, { mailTo: 'b@example.org' })).toContain('does not have the key');
  expect(await refusal(entries, { message: 'hello' })).toContain('manifest');
  expect(await refusal(entries, {}, [['a', 'b']])).toContain('manifest');
});

test('the manifest needs the password but spends no download, and the files alone use the link up', async () => {
  const service = await startService();
  const { url } = await (
    await encrypting(service.url, { a: 'a' })
  ).submit({ options: { password: 'p', maxDownloads: 1 } });
  const headers = { authorization: `Basic ${btoa(':p')}` };
  const status = async (query, init) => (await call(`${url}?${query}`, init)).status;
  expect(await status('file=0&preview=y')).toBe(401);
  for (let count = 0; count < 2; count++) expect(await status('file=0&preview=y', { headers })).toBe(200);
  expect(await status('file=1&preview=y', { headers })).toBe(403);
  expect([await status('file=1', { headers }), await status('file=1', { headers })]).toEqual([200, 410]);
});

/** Answers every order with the problem that `problemOf` gives, if it gives one. */
async function gatewayRefusingOrders(problemOf) {
  const { port } = await startService();
  return forThisTest(
    startGateway(port, ({ route }, { answer }) => {
      const problem = route === 'transfers' && problemOf();
      return problem && answer(problem.status, { 'retry-after': '0.1' }, JSON.stringify(problem));
    }),
  );
}

const SCAN_PENDING = { status: 503, code: 'scan_pending', detail: 'The files are being scanned.' };

test('a batch says what it waits for, with its files and with its order', async () => {
  const gateway = await gatewayRefusingOrders(() => SCAN_PENDING);
  const refuseOrders = gateway.intercept;
  gateway.intercept = (_, { answer }) => answer(429, {}, JSON.stringify({ code: 'rate_limited', detail: 'Slow.' }));
  const batch = await encrypting(gateway.url, { 'a.txt': 'a' });
  const reasons = new Set();
  batch.subscribe(() => reasons.add(batch.waitReason?.code));
  const submitted = batch.submit();
  await eventually('the rate limit', () => reasons.has('rate_limited'));
  gateway.intercept = refuseOrders;
  await eventually('the scan', () => reasons.has('scan_pending'));
  gateway.intercept = undefined;
  await submitted;
  expect(batch.waitReason).toBeUndefined();
});

test('a submit after a change does not share the transfer that was ordered before it', async () => {
  let second;
  function reviseOnce({ route }) {
    if (route !== 'transfers' || second) return;
    batch.remove(batch.files[1]);
    batch.add(new Blob(['c']), 'c.txt');
    second = Promise.all([batch.submit(), batch.submit()]);
  }
  const gateway = await forThisTest(startGateway((await startService()).port, reviseOnce));
  const batch = await encrypting(gateway.url, { 'a.txt': 'a', 'private.txt': 'p' });
  await batch.submit();
  const [revised, repeat] = await second;
  expect(md5s((await openWithAge(revised.pageUrl)).files)).toEqual(md5s({ 'a.txt': 'a', 'c.txt': 'c' }));
  expect(repeat).toBe(revised);
});

test('a submit that waits for another keeps its options, though their object is used again', async () => {
  const batch = await encrypting((await startService()).url, { 'a.txt': 'a' });
  const options = { password: 'secret' };
  const submits = [batch.submit(), batch.submit({ options })];
  delete options.password;
  const [, locked] = await Promise.all(submits);
  need(401, await call(`${locked.url}?download=y`));
});

test('files that change while the order waits for the virus scan are sent as they are in the end', async () => {
  let refusalsLeft = Infinity;
  const gateway = await gatewayRefusingOrders(() => refusalsLeft-- > 0 && SCAN_PENDING);
  const batch = await encrypting(gateway.url, { 'a.txt': 'a' });
  const submitted = batch.submit();
  await eventually('the order', () => gateway.requestsTo('transfers').length > 0);
  batch.rename(batch.files[0], 'renamed.txt');
  batch.add(new Blob(['b']), 'b.txt');
  // One more refusal tells the batch that its earlier order has made no transfer.
  refusalsLeft = 1;
  const transfer = await submitted;
  expect(Object.keys((await openWithAge(transfer.pageUrl)).files)).toEqual(['renamed.txt', 'b.txt']);
  expect(batch.transfer).toBe(transfer);
});

test("a file that the virus scan refuses fails under its sender's name, and can be retried or left out", async () => {
  let problem;
  const gateway = await gatewayRefusingOrders(() => problem);
  const batch = await encrypting(gateway.url, { 'gone.txt': 'gone', 'a.txt': 'a', 'huge.iso': 'huge' });
  const [gone, , huge] = batch.files;
  batch.remove(gone);
  batch.start();
  for (const next of ['retry', 'remove']) {
    await eventually('the files', () => batch.state === 'stored');
    const [fileId] = huge.fileId.split('.');
    problem = { status: 403, code: 'not_scannable', detail: '"2.age" is too large.', file: '2.age', fileId };
    const error = { code: 'not_scannable', message: '"huge.iso" is too large.', params: { path: 'huge.iso' } };
    await expect(batch.submit()).rejects.toMatchObject(error);
    expect([batch.state, batch.progress.failedFiles, huge.error]).toMatchObject(['failed', 1, error]);
    batch[next](huge);
  }
  problem = undefined;
  expect(Object.keys((await openWithAge((await batch.submit()).pageUrl)).files)).toEqual(['a.txt']);
});
