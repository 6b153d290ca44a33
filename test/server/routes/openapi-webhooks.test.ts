import Value from 'typebox/value';
import { expect, onTestFinished, test } from 'vitest';
import { Api, bytesAt, call, need, plus } from '../../support/api.js';
import { eventually } from '../../support/data.js';
import { startReceiver, WEBHOOK_SECRET } from '../../support/receiver.js';
import { startService } from '../../support/service.js';

test('the OpenAPI document describes the webhooks as they are sent', async () => {
  const receiver = await startReceiver();
  onTestFinished(receiver.close);
  const api = new Api(
    (await startService({ webhookUrl: receiver.url, webhookSecret: WEBHOOK_SECRET, sweepSeconds: 0.1 })).url,
  );
  const send = (keepDays) => api.send('text', { fields: [['a', 'b']], options: { maxDownloads: 2, keepDays } });
  const { url, deleteUrl } = await send(1);
  await bytesAt(plus(url, 'download=y'));
  need(204, await call(deleteUrl, { method: 'DELETE' }));
  await send(1e-6);
  await eventually('the webhooks', () => receiver.seen.length === 5);

  const { webhooks } = need(200, await api.request('GET', 'openapi.json'));
  for (const { body, headers } of receiver.seen) {
    const event = JSON.parse(body);
    const { parameters, requestBody } = webhooks[event.type].post;
    const { schema } = requestBody.content['application/json'];
    expect([...Value.Errors(schema, event)]).toEqual([]);
    expect(Object.keys(schema.properties.data.properties)).toEqual(expect.arrayContaining(Object.keys(event.data)));
    for (const { name } of parameters) expect(headers).toHaveProperty(name);
  }
});
