import { expect, onTestFinished, test } from 'vitest';
import { Api, need } from '../support/api.js';
import { eventually, md5, randomData } from '../support/data.js';
import { arrivalsOf, ask, barrier, fetchOwn, guestOf } from '../support/requests.js';
import { startService } from '../support/service.js';
import { startSmtp } from '../support/smtp.js';
import { newPlace } from './support/place.js';

const [GUESTS, USES] = [9, 4];

test('guests who finish on three nodes at once get no more uses than there are, and a mail each', async () => {
  const [smtp, { databaseUrl, storageUrl, query }] = [await startSmtp(), await newPlace()];
  onTestFinished(smtp.close);
  const mail = { smtpUrl: smtp.url, mailFrom: 'drop@example.org', publicUrl: 'https://files.example.org' };
  // Each guest orders on two nodes, and every order waits here until all have passed the first check.
  const beforeTransfer = barrier(2 * GUESTS);
  const settings = { databaseUrl, storageUrl, sweepSeconds: 0.1, ownerQuota: '1MiB', beforeTransfer, ...mail };
  const urls = (await Promise.all([1, 2, 3].map(() => startService(settings)))).map(({ url }) => url);
  const ann = new Api(urls[0]);
  const request = await ask(ann, { maxUses: USES, password: 'sesame', notifyEmail: 'ann@example.org' });
  const unlocked = need(200, await new Api(urls[1]).post('unlock', { request: request.token, password: 'sesame' }));

  const outcomes = await Promise.all(
    Array.from({ length: GUESTS }, async (_, number) => {
      const data = randomData(1000, number);
      const on = (step) => guestOf(urls[(number + step) % 3], unlocked, md5(data));
      const files = [{ fileId: await on(0).store(data), path: 'a.bin' }];
      const orders = [1, 2].map((step) => on(step).post('transfers', { files }, { 'idempotency-key': 'k' }));
      const [first, second] = await Promise.all(orders);
      if (first.status === 201) expect(second.json).toEqual(first.json);
      else expect([first.json.code, second.json.code]).toEqual(['request_ended', 'request_ended']);
      return first.status === 201 ? [{ data, receipt: first.json }] : [];
    }),
  );
  expect([outcomes.flat().length, (await arrivalsOf(ann, request)).length]).toEqual([USES, USES]);
  for (const { data, receipt } of outcomes.flat()) expect(await fetchOwn(ann, receipt)).toEqual(data);

  await eventually('the mails', async () => (await query('select id from outbox')).length === 0);
  expect(smtp.mails.map(({ rcptTo }) => rcptTo.join())).toEqual(Array(USES).fill('ann@example.org'));
  await eventually('the sweep', async () => (await query('select id from files')).length === USES);
  const used = await query('select bytes from space_used');
  expect(used.map(({ bytes }) => Number(bytes))).toEqual(Array(3).fill(USES * 1000));
});
