import type { FastifyInstance } from 'fastify';

/** About as many as the system would have kept waiting. */
const MAX_WAITING = 512;
const NEVER_WAITS = new Set(['/healthz', '/readyz']);

/**
 * Node accepts one connection in each turn of its loop. If each turn also began a request's work, a health check would
 * queue behind all the work of a crowd that is connecting. So requests begin in the turns that accept nobody.
 */
export function acceptFirst(app: FastifyInstance): void {
  const waiting: (() => void)[] = [];
  let accepted = false;
  function endTurn(): void {
    const next = accepted ? undefined : waiting.shift();
    accepted = false;
    if (waiting.length > 0) setImmediate(endTurn);
    next?.();
  }
  app.server.on('connection', () => (accepted = true));
  app.addHook('onRequest', ({ url }, _reply, done) => {
    if (NEVER_WAITS.has(url)) done();
    else if (waiting.push(done) === 1) setImmediate(endTurn);
    // One connection can bring any number of requests in one turn.
    else if (waiting.length > MAX_WAITING) waiting.shift()?.();
  });
}
