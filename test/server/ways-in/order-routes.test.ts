// What an Idempotency-Key has made, for a client that has lost the answer.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { eventually, sleep } from '../../support/data.js';
import { ask as makeRequest, guestOf } from '../../support/requests.js';
import { hostServer } from '../../support/server-host.js';
import { startService } from '../../support/service.js';
import { startSmtp } from '../../support/smtp.js';

let smtp, server;

beforeAll(async () => {
  smtp = await startSmtp();
  server = await hostServer({ SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', PUBLIC_URL: 'http://drop.test' });
});
afterAll(async () => {
  await server.close();
  await smtp.close();
});

async function order(api, key, options) {
  const files = [{ fileId: await api.store(Buffer.from(key)), path: 'a.txt' }];
  return need(201, await api.post('transfers', { files, options }, { 'idempotency-key': key }));
}

const ask = (api, key) => api.request('GET', `order?${new URLSearchParams({ key })}`);

test('gives the lost answer again, to its owner alone', async () => {
  const [api, stranger] = [new Api(server.url), new Api(server.url)];
  const key = `any text/${'k'.repeat(200)}?`;
  expect(need(404, await ask(api, key)).code).toBe('transfer_not_found');
  const transfer = await order(api, key, { password: 'secret' });
  expect(need(200, await ask(api, key))).toEqual(transfer);
  need(404, await ask(stranger, key));
  need(404, await stranger.post('order/withdraw', { key }));
  need(400, await api.request('GET', 'order'));
});

test('a withdrawal deletes the transfer, and names those who were mailed', async () => {
  const api = new Api(server.url);
  smtp.answers['nobody@example.org'] = 550;
  const { id, url } = await order(api, 'mailed', { mailTo: ['ada@example.org', 'nobody@example.org'] });
  await eventually('both mails to be tried', async () => {
    const { mails } = need(200, await api.request('GET', `transfers/${id}/mails`));
    return mails.every(({ state }) => state !== 'waiting');
  });
  expect(need(200, await api.post('order/withdraw', { key: 'mailed' }))).toEqual({ mailedTo: ['ada@example.org'] });
  need(410, await call(url.replace('http://drop.test', server.url)));
  need(404, await api.post('order/withdraw', { key: 'mailed' }));
});

test('a guest gets their own receipt again, even after the last answer, and can withdraw nothing', async () => {
  const owner = new Api(server.url);
  const request = await makeRequest(owner, { maxUses: 1 });
  const guest = guestOf(server.url, request);
  const receipt = await order(guest, 'answer');
  expect(need(200, await ask(guest, 'answer'))).toEqual(receipt);
  expect(receipt).not.toHaveProperty('url');
  need(404, await ask(guestOf(server.url, request), 'answer'));
  need(404, await ask(owner, 'answer'));
  need(403, await guest.post('order/withdraw', { key: 'answer' }));
});

test('an order that is still running is waited for, by a look-up and by a withdrawal', async () => {
  let meanwhile;
  const { url } = await startService({
    async beforeTransfer() {
      meanwhile();
      await sleep(500);
    },
  });
  const api = new Api(url);
  let asked;
  meanwhile = () => (asked = ask(api, 'kept'));
  const kept = await order(api, 'kept');
  expect(need(200, await asked)).toEqual(kept);

  meanwhile = () => (asked = api.post('order/withdraw', { key: 'withdrawn' }));
  const withdrawn = await order(api, 'withdrawn');
  need(200, await asked);
  need(410, await call(withdrawn.url));
});

test('a withdrawal may come wrapped in a form, as the engine sends it behind a firewall', async () => {
  const api = new Api(server.url);
  const { url } = await order(api, 'wrapped');
  const body = new FormData();
  body.append('file', new Blob([JSON.stringify({ key: 'wrapped' })]));
  need(200, await call(`${server.url}/api/v1/order/withdraw`, { method: 'POST', headers: api.headers, body }));
  need(410, await call(url.replace('http://drop.test', server.url)));
});
