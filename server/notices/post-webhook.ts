// One attempt at a webhook, signed as Standard Webhooks specifies.
import { createHmac } from 'node:crypto';
import http from 'node:http';
import https from 'node:https';
import { explainConnection } from '../support/connection-advice.js';
import { proxyAgentFor } from '../support/outgoing.js';
import { VERSION } from '../support/package-files.js';
import { codeOf, messageOf } from '../support/system-errors.js';
import { SECOND } from '../support/time.js';
import { Undeliverable } from './outbox.js';

const PATIENCE_SECONDS = 15;

/** Node's own client, which follows no redirect and takes a user and password in the URL. */
function post(url: URL, headers: http.OutgoingHttpHeaders, body: string): Promise<number> {
  const signal = AbortSignal.timeout(PATIENCE_SECONDS * SECOND);
  const options = { method: 'POST', headers, signal, agent: proxyAgentFor(url) };
  return new Promise((resolve, reject) => {
    (url.protocol === 'https:' ? https : http)
      .request(url, options, (response) => resolve(response.resume().statusCode ?? 0))
      .on('error', (cause) => {
        const reason = signal.aborted ? `no answer in ${PATIENCE_SECONDS} seconds` : messageOf(cause) || codeOf(cause);
        reject(
          new Error(
            `The receiver could not be reached: ${explainConnection(String(reason), 'SOFTDROP_WEBHOOK_URL', 'http')}`,
          ),
        );
      })
      .end(body);
  });
}

export async function postWebhook(url: string, secret: string, id: string, body: string): Promise<void> {
  const timestamp = Math.floor(Date.now() / SECOND);
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  const headers = {
    'content-type': 'application/json',
    'user-agent': `Softdrop/${VERSION}`,
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
  };
  const status = await post(new URL(url), headers, body);
  if (status >= 200 && status < 300) return;
  const hint = status >= 300 && status < 400 ? ' Redirects are not followed.' : '';
  throw new (status === 410 ? Undeliverable : Error)(`The receiver answered ${status}.${hint}`);
}
