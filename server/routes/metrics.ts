import type { Socket } from 'node:net';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Overview } from '../../shared/wire-lists.js';
import { refusalFor } from '../http/refusals.js';
import type { App } from '../http/request.js';
import { SECOND } from '../support/time.js';

const GAUGES = {
  transfers: ['softdrop_transfers', 'Stored transfers.'],
  openUploads: ['softdrop_open_uploads', 'Unfinished uploads.'],
  usedBytes: ['softdrop_used_bytes', 'Space that counts against quotas.'],
  freeBytes: ['softdrop_free_bytes', 'Free space in the store.'],
  waitingNotices: ['softdrop_waiting_notices', 'Mails, webhooks and deliveries that are still to be delivered.'],
  failedNotices: ['softdrop_failed_notices', 'Mails and webhooks that were given up.'],
} satisfies Partial<Record<keyof Overview, [name: string, help: string]>>;

/** Prometheus metrics in a registry of their own, so that a host application's are left alone. */
export class Metrics {
  private readonly registry = new Registry();
  readonly contentType = this.registry.contentType;

  constructor() {
    collectDefaultMetrics({ register: this.registry });
  }

  /** Measures every route of `app`. Labels hold a route's pattern, never its URL. */
  watch(app: App): void {
    const registers = [this.registry];
    const counter = (name: string, help: string, labelNames: string[] = []): Counter =>
      new Counter({ name, help, labelNames, registers });
    const received = counter('softdrop_received_bytes_total', 'Bytes of requests that have ended.');
    const sent = counter('softdrop_sent_bytes_total', 'Bytes of answers that have ended.');
    const refusals = counter('softdrop_refusals_total', 'Refused and failed requests.', ['code']);
    const durations = new Histogram({
      name: 'softdrop_request_duration_seconds',
      help: 'Time from the start of a request to the end of its answer.',
      labelNames: ['method', 'route', 'status'],
      buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 600],
      registers,
    });
    const counted = new WeakMap<Socket, { read: number; written: number }>();

    app.addHook('onRequest', ({ raw: { socket }, method, routeOptions }, reply, done) => {
      const start = performance.now();
      // Unlike the onResponse hook, `close` also fires for an aborted request.
      reply.raw.once('close', () => {
        const status = reply.raw.writableEnded ? reply.statusCode : 'cut';
        durations.observe({ method, route: routeOptions.url, status }, (performance.now() - start) / SECOND);
        const before = counted.get(socket) ?? { read: 0, written: 0 };
        const now = { read: socket.bytesRead || before.read, written: socket.bytesWritten || before.written };
        counted.set(socket, now);
        received.inc(Math.max(0, now.read - before.read));
        sent.inc(Math.max(0, now.written - before.written));
      });
      done();
    });
    app.addHook('onError', async (request, _reply, error) => refusals.inc({ code: refusalFor(error, request).code }));
  }

  /** `overview` is undefined while the database is down. The gauges that come from it are then left out. */
  async render(overview: Overview | undefined): Promise<string> {
    const state = new Registry();
    for (const [key, [name, help]] of Object.entries(GAUGES)) {
      const value = overview?.[key as keyof typeof GAUGES];
      if (value !== undefined) new Gauge({ name, help, registers: [state] }).set(value);
    }
    return Registry.merge([state, this.registry]).metrics();
  }
}
