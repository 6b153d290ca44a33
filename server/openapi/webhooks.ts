// The requests that the service makes to `SOFTDROP_WEBHOOK_URL`.
import Type, { type TProperties } from 'typebox';
import { Facts, OwnTransfer } from '../../shared/wire-lists.js';
import { Fields } from '../../shared/wire.js';
import type { EventType } from '../transfers/events.js';

const EVENTS: Record<EventType, { summary: string; data?: TProperties }> = {
  'transfer.created': { summary: 'A link was made', data: { ...OwnTransfer.properties, fields: Fields } },
  'transfer.downloaded': { summary: 'A download was counted' },
  'transfer.delivered': {
    summary: 'A transfer has appeared in the folder or bucket for deliveries',
    data: {
      target: Type.String(),
      path: Type.String({ description: 'Of its folder, below `target`.' }),
      fields: Fields,
    },
  },
  'transfer.expired': { summary: 'A transfer that had expired or was used up was removed' },
  'transfer.deleted': {
    summary: 'A transfer was deleted',
    data: { moved: Type.Optional(Type.Boolean({ description: 'Present if its delivery ended it.' })) },
  },
};

const HEADERS = {
  'webhook-id': 'The same in each attempt to deliver the event.',
  'webhook-timestamp': 'Of this attempt, in seconds since 1970.',
  'webhook-signature': 'As Standard Webhooks specifies.',
};

export function describeWebhooks(): Record<string, object> {
  const parameters = Object.entries(HEADERS).map(([name, description]) => {
    return { name, description, in: 'header', required: true, schema: Type.String() };
  });
  const owner = Type.Optional(Type.String({ description: 'Absent for an anonymous sender.' }));
  const responses = { '2XX': { description: 'The event is taken.' } };
  const entries = Object.entries(EVENTS).map(([type, { summary, data }]): [string, object] => {
    const schema = Type.Object({
      type: Type.Literal(type),
      timestamp: Type.String({ description: 'ISO 8601, in UTC.' }),
      data: Type.Object({ ...Facts.properties, owner, ...data }),
    });
    const requestBody = { required: true, content: { 'application/json': { schema } } };
    return [type, { post: { summary, parameters, requestBody, responses } }];
  });
  return Object.fromEntries(entries);
}
