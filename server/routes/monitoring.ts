// For load balancers and Prometheus.
import { Refusal } from '../../shared/errors.js';
import { coalesce, within } from '../../shared/tasks.js';
import { requireToken } from '../auth/operator-token.js';
import type { Context } from '../context.js';
import type { App } from '../http/request.js';
import { Reports } from '../operations/reports.js';
import { SECOND } from '../support/time.js';

const PATIENCE_MS = 3 * SECOND;

/** The service counts as ready with a full disk or with uploads switched off, because downloads still work. */
function healthRoutes(app: App, { db, store }: Context): void {
  const probe = coalesce(async () => {
    await db.read.selectFrom('schema_version').selectAll().execute();
    await store.ping();
  });
  const notReady = (cause: unknown): never => {
    throw new Refusal('unavailable', 'The database or the store does not answer.', {}, { cause });
  };

  app.get('/healthz', (_request, reply) => reply.header('cache-control', 'no-store').send({ status: 'ok' }));
  app.get('/readyz', async (_request, reply) => {
    const ready = await within(
      PATIENCE_MS,
      probe().then(() => ({ status: 'ok' })),
    ).catch(notReady);
    return reply.header('cache-control', 'no-store').send(ready ?? notReady(new Error('The check timed out.')));
  });
}

/** These routes are exempt from the rate limit, so that a flood of requests cannot fail the health checks. */
export async function monitoringRoutes(app: App, context: Context): Promise<void> {
  const { metricsToken } = context.settings;
  if (metricsToken !== undefined) {
    const metrics = new (await import('./metrics.js')).Metrics();
    const reports = new Reports(context);
    const onRequest = requireToken(metricsToken, 'metrics token', context.proxies);
    metrics.watch(app);
    app.get('/metrics', { onRequest }, async (request, reply) => {
      const overview = await within(PATIENCE_MS, reports.overview()).catch(
        (error: unknown) => void request.log.error({ err: error }, 'The gauges could not be read'),
      );
      return reply
        .headers({ 'content-type': metrics.contentType, 'cache-control': 'no-store' })
        .send(await metrics.render(overview));
    });
  }
  healthRoutes(app, context);
}
