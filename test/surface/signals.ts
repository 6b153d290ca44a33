// What a running service tells other programs: webhooks and metrics.
import { onTestFinished } from 'vitest';
import { Api, bytesAt, call, need, plus } from '../support/api.js';
import { eventually } from '../support/data.js';
import { startReceiver, WEBHOOK_SECRET } from '../support/receiver.js';
import { scratchFolder, startService } from '../support/service.js';
import { declaredType } from './package.js';
import { OPERATOR_TOKEN } from './routes.js';
import { braces, matchesOf, section, sorted } from './text.js';

function shapeOf(value) {
  if (Array.isArray(value)) return `Array<${sorted(value.map(shapeOf)).join(' | ')}>`;
  if (typeof value !== 'object' || value === null) return value === null ? 'null' : typeof value;
  return braces(Object.entries(value).map(([name, member]) => `${name}: ${shapeOf(member)}`));
}

function declaredEvents(program) {
  const { types } = declaredType(program, 'server/transfers/events.ts', 'EventType');
  return sorted(types.map(({ value }) => value));
}

/** The transfers have every option that adds a member to an event. */
export async function describeWebhooks(program) {
  const receiver = await startReceiver();
  onTestFinished(receiver.close);
  const settings = { webhookUrl: receiver.url, webhookSecret: WEBHOOK_SECRET, sweepSeconds: 0.1 };
  const api = new Api(
    (await startService({ ...settings, deliverTo: scratchFolder(), authorize: () => ({ owner: 'ada' }) })).url,
  );
  const send = (keepDays) => api.send('text', { fields: [['a', 'b']], options: { maxDownloads: 2, keepDays } });
  const { url, deleteUrl } = await send(1);
  await bytesAt(plus(url, 'download=y'));
  need(204, await call(deleteUrl, { method: 'DELETE' }));
  await send(1e-6);

  const received = () => receiver.seen.map(({ body }) => JSON.parse(body));
  const firstOf = (type) => received().find((event) => event.type === type);
  const events = [];
  for (const type of declaredEvents(program)) {
    events.push(`${type} ${shapeOf(await eventually(`${type}, which this file must cause`, () => firstOf(type)))}`);
  }
  const headers = Object.keys(receiver.seen[0].headers).filter((name) => /^(webhook|softdrop)-/.test(name));
  return [section('headers', sorted(headers)), ...events].join('\n\n');
}

/** Without those of the process, which are prom-client's and differ between releases of Node. */
export async function describeMetrics() {
  const { url } = await startService({ metricsToken: OPERATOR_TOKEN });
  const read = () => call(`${url}/metrics`, { headers: { authorization: `Bearer ${OPERATOR_TOKEN}` } });
  // Labels show once something has been counted.
  need(401, await call(`${url}/metrics`));
  const text = await eventually('the refusal to be timed', async () => {
    const answer = await read();
    return answer.text.includes('"401"') && answer.text;
  });
  const lines = [...text.matchAll(/^# TYPE (?!process_|nodejs_)(\w+) (\w+)$/gm)].map(([, name, type]) => {
    const samples = text.match(new RegExp(`^${name}(_bucket)?\\{.*`, 'gm'))?.join() ?? '';
    const labels = matchesOf(samples, /\w+(?==")/g).filter((label) => label !== 'le');
    const buckets = [...new Set(samples.match(/(?<=le=")[^"]+/g))];
    const facts = [type, labels.length > 0 && `by ${labels.join(', ')}`, buckets.length > 0 && `up to ${buckets}`];
    return `${name}: ${facts.filter(Boolean).join('; ')}`;
  });
  return sorted(lines).join('\n');
}
