import { expect, onTestFinished, test } from 'vitest';
import { Api, call, need, plus } from '../../support/api.js';
import { eventually, randomData } from '../../support/data.js';
import { startReceiver, WEBHOOK_SECRET } from '../../support/receiver.js';
import { startService } from '../../support/service.js';
import { WAYS } from '../../support/ways.js';

const namesOf = ({ path, originalPath }) => ({ path, originalPath });

test('every way in keeps the path as it was sent, for hooks, webhooks and the owner alone', async () => {
  const receiver = await startReceiver();
  onTestFinished(receiver.close);
  const [pending, created] = [[], []];
  const { url } = await startService({
    webhookUrl: receiver.url,
    webhookSecret: WEBHOOK_SECRET,
    beforeTransfer: ({ files }) => void pending.push(...files.map(namesOf)),
    onTransfer: ({ transfer }) => void created.push(...transfer.files.map(namesOf)),
  });
  const names = { path: 'scan 14_05_30.csv', originalPath: 'scan 14:05:30.csv' };
  for (const [name, way] of Object.entries(WAYS)) {
    const api = new Api(url);
    const link = await way(api, names.originalPath, randomData(2500, name), []);
    const [listed] = need(200, await api.request('GET', 'transfers')).transfers;
    const own = need(200, await api.request('GET', `transfers/${listed.id}`));
    expect([...listed.files, ...own.files].map(namesOf), name).toEqual([names, names]);
    expect(need(200, await call(plus(link, 'list=y'))).files[0]).not.toHaveProperty('originalPath');
  }
  const all = Object.keys(WAYS).map(() => names);
  await eventually('the webhooks', () => receiver.seen.length === all.length);
  const announced = receiver.seen.map(({ body }) => namesOf(JSON.parse(body).data.files[0]));
  expect({ pending, created, announced }).toEqual({ pending: all, created: all, announced: all });
});

test('only a path that was changed has an original', async () => {
  const api = new Api((await startService()).url);
  const fileId = await api.store('text');
  const files = ['a.txt', 'A.txt', 'README.TXT', '../b\0\ud800', ''].map((path) => ({ fileId, path }));
  expect(need(201, await api.post('transfers', { files })).files.map(namesOf)).toEqual([
    { path: 'a.txt' },
    { path: 'A (2).txt', originalPath: 'A.txt' },
    { path: 'README (2).TXT', originalPath: 'README.TXT' },
    { path: 'b__', originalPath: '../b\ufffd\ufffd' },
    { path: 'file' },
  ]);
});
