import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { Api, bytesAt, call, need, plus } from '../../support/api.js';
import { eventually } from '../../support/data.js';
import { startReceiver, WEBHOOK_SECRET } from '../../support/receiver.js';
import { rowCounts, startServer, startService } from '../../support/service.js';
import { ADMIN_TOKEN, bearing, JWT_SECRET, signedIn } from '../../support/users.js';

async function receiving(status) {
  const receiver = await startReceiver(status);
  onTestFinished(receiver.close);
  return receiver;
}

const sendingTo = ({ url }, more) => startService({ webhookUrl: url, webhookSecret: WEBHOOK_SECRET, ...more });
const verified = ({ body, headers }) => new Webhook(WEBHOOK_SECRET).verify(body, headers);

test('tells of each event once, with a signature that the reference library accepts', async () => {
  const receiver = await receiving();
  const { url, dataDir } = await sendingTo(receiver, { jwtSecret: JWT_SECRET, sweepSeconds: 0.1 });
  const api = await signedIn(url, 'ada');
  const order = { files: [{ fileId: await api.store('bytes'), path: 'ü 表.txt' }], fields: [['record', '7']] };
  const open = need(201, await api.post('transfers', order, { 'idempotency-key': 'k' }));
  need(201, await api.post('transfers', order, { 'idempotency-key': 'k' }));
  need(400, await api.post('transfers', { ...order, options: { mailTo: 'a@example.org' } }));
  const limited = await api.send('x', { options: { maxDownloads: 2, password: 'hunter22' } });
  const brief = await api.send('y', { options: { keepDays: 1e-6 } });
  await bytesAt(open.url);
  await bytesAt(plus(limited.url, 'download=y'), { headers: { authorization: `Basic ${btoa(':hunter22')}` } });
  await call(limited.deleteUrl, { method: 'DELETE' });
  await eventually('the webhooks', () => receiver.seen.length >= 7 && !rowCounts(dataDir).outbox);

  const events = receiver.seen.map(verified);
  const of = ({ id }) =>
    Object.fromEntries(events.filter(({ data }) => data.id === id).map(({ type, data }) => [type, data]));
  expect(events).toHaveLength(7);
  expect(of(open)).toMatchObject({
    'transfer.created': { owner: 'ada', url: open.url, fields: order.fields, files: [{ path: 'ü 表.txt', size: 5 }] },
    'transfer.downloaded': { downloads: 1 },
  });
  expect(of(limited)).toMatchObject({ 'transfer.downloaded': { downloads: 1 }, 'transfer.deleted': { owner: 'ada' } });
  expect(of(brief)).toHaveProperty(['transfer.expired']);
  expect(JSON.stringify(events)).not.toMatch(/hunter22|scrypt/);
});

test('a webhook outlives kill -9 and a failing receiver, under one id', async () => {
  const receiver = await receiving(503);
  const server = await startServer({ WEBHOOK_URL: receiver.url, WEBHOOK_SECRET });
  const { id } = await new Api(server.url).send('x');
  await eventually('the first attempt', () => server.output.includes('answered 503') && receiver.seen.length > 0);
  // An answer comes only after what was written before it, so the failed attempt is on record.
  await new Api(server.url).store('y');
  await server.stop();
  receiver.status = 200;
  await server.start();
  await eventually('the delivery', () => !rowCounts(server.dataDir).outbox);
  expect(receiver.seen.length).toBeGreaterThan(1);
  expect(new Set(receiver.seen.map(({ headers }) => headers['webhook-id'])).size).toBe(1);
  expect(verified(receiver.seen.at(-1)).data.id).toBe(id);
});

test.each([
  [307, 'Redirects are not followed', true],
  [410, 'answered 410', false],
])('an answer of %i is a failure that the operator sees', async (status, error, retried) => {
  const [receiver, elsewhere] = [await receiving(status), await receiving()];
  receiver.headers = { location: elsewhere.url };
  const { url } = await sendingTo({ url: receiver.url.replace('//', '//me:p%40ss@') }, { adminToken: ADMIN_TOKEN });
  await new Api(url).send('x');
  const admin = bearing(url, ADMIN_TOKEN);
  const notice = await eventually(
    'the failure',
    async () => (await admin.request('GET', 'admin/notices')).json.notices[0],
  );
  expect(notice).toMatchObject({ kind: 'webhook', about: 'transfer.created', error: expect.stringContaining(error) });
  expect('nextAttemptAt' in notice).toBe(retried);
  expect(elsewhere.seen).toEqual([]);
  expect(receiver.seen[0].headers.authorization).toBe(`Basic ${btoa('me:p@ss')}`);
});

test('the start is refused without a usable secret', async () => {
  const receiver = await receiving();
  for (const webhookSecret of [undefined, 'whsec_c2hvcnQ=', 'not base64, though it is long enough']) {
    await expect(sendingTo(receiver, { webhookSecret })).rejects.toThrow('SOFTDROP_WEBHOOK_SECRET');
  }
});
