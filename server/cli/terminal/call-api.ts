import type { Problem } from '../../../shared/errors.js';
import { explainConnection } from '../../support/connection-advice.js';
import { proxyAdvice } from '../../support/outgoing.js';
import { messageOf } from '../../support/system-errors.js';

const PATIENCE_MS = 60_000;

/** For a refusal of someone who gave no token. The server's own sentence speaks of headers and forms. */
export function adviceWithoutToken(code: string | undefined): string | undefined {
  const needed = code === 'owner_required' ? 'an API key from My files' : code === 'invalid_token' && 'a token';
  return needed ? `This service needs ${needed}: give --token or SOFTDROP_TOKEN.` : undefined;
}

export function ownerHeaders(owner: string, token: string | undefined): Record<string, string> {
  return { 'softdrop-owner': owner, ...(token && { authorization: `Bearer ${token}` }) };
}

/** One POST of JSON, or without a body a GET, with no retry. A refusal is thrown with the server's own sentence. */
export async function callApi<Answer>(server: URL, route: string, body?: object, headers = {}): Promise<Answer> {
  const response = await fetch(`${server.origin}${server.pathname.replace(/\/+$/, '')}/api/v1/${route}`, {
    method: body ? 'POST' : 'GET',
    headers: { ...headers, ...(body && { 'content-type': 'application/json' }) },
    body: JSON.stringify(body),
    // A redirect could take a password elsewhere.
    redirect: 'manual',
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch((error: unknown) => {
    const cause = messageOf((error as Error).cause ?? error);
    throw new Error(
      explainConnection(`${server.href} cannot be reached (${cause}).`, '--server or SOFTDROP_SERVER', 'http') +
        proxyAdvice(server),
    );
  });
  const answer = (await response.json().catch(() => undefined)) as Partial<Problem> | undefined;
  if (response.ok && (answer || response.status === 204)) return answer as Answer;
  const advice = !('authorization' in headers) && adviceWithoutToken(answer?.code);
  if (advice) throw new Error(advice);
  if (answer?.detail && answer.code !== 'not_found') throw new Error(answer.detail);
  throw new Error(`No Softdrop that can do this answers at ${server.href} (HTTP ${response.status}).`);
}
