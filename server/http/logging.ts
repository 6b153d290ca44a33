// The log of the command and of `createSoftdrop`: JSON lines on stderr, or readable ones on a terminal.
import {
  LogController,
  type FastifyInstance,
  type FastifyReply,
  type FastifyRequest,
  type FastifyServerOptions,
} from 'fastify';
import { refusalFor } from './refusals.js';
import type { Settings } from '../settings/declarations.js';
import { scrub } from '../support/scrub.js';
import { codeOf, messageOf } from '../support/system-errors.js';

const LINK_ROUTE = /^\/(d|t|delete)\//;

/** One line for each request, which names its route and never its URL. */
class RequestLog extends LogController {
  override incomingRequest(): void {}

  /** The command prints a line of its own, whatever the level. */
  override serverListening(): void {}

  override streamError(error: Error, request: FastifyRequest, reply: FastifyReply): void {
    if (codeOf(error) !== 'ERR_STREAM_PREMATURE_CLOSE') return super.streamError(error, request, reply);
    const { method, routeOptions } = request;
    request.log.info(
      { method, route: routeOptions.url, status: reply.statusCode },
      `${method} ${routeOptions.url} was cut`,
    );
  }

  override requestCompleted(error: Error | null, request: FastifyRequest, reply: FastifyReply): void {
    const { method } = request;
    const [route, status] = [request.routeOptions.url, reply.statusCode];
    const isNews = status >= 400 || method === 'DELETE' || LINK_ROUTE.test(route ?? '');
    const details = { method, route, status, ms: Math.round(reply.elapsedTime), err: error ?? undefined };
    reply.log[isNews ? 'info' : 'debug'](details, `${method} ${route ?? '(no route)'} ${status}`);
  }
}

/** Puts a refusal's `code` into the line of its request. The detail stays out, since it may name a file. */
export function logReasons(app: FastifyInstance): void {
  app.addHook('onError', async (request, reply, error) => {
    reply.log = reply.log.child({ code: refusalFor(error, request).code });
  });
}

/** Only these parts: a database driver's error also carries the values of its query. */
function describeError(error: unknown, depth = 0): { type: string; message: string; stack: string } {
  const { name = 'Error', stack = '', cause } = error instanceof Error ? error : ({} as Partial<Error>);
  const more = {
    code: codeOf(error),
    cause: cause !== undefined && depth < 3 ? describeError(cause, depth + 1) : undefined,
  };
  return { type: name, message: messageOf(error), stack, ...more };
}

async function formatterFor(output: NodeJS.WriteStream): Promise<(line: string) => string> {
  if (!output.isTTY) return (line) => line;
  const { prettyFactory } = await import('pino-pretty');
  const ignore = 'pid,hostname,method,route,status';
  return prettyFactory({ colorize: output.hasColors(), singleLine: true, translateTime: 'SYS:HH:MM:ss', ignore });
}

/** A log that cannot be written, as on a full disk, must not end the service. */
function ignoreFailedWrite(): void {}

export async function loggingOptions(
  { logLevel }: Settings,
  output: NodeJS.WriteStream,
): Promise<Pick<FastifyServerOptions, 'logger' | 'logController'>> {
  const format = await formatterFor(output);
  if (!output.listeners('error').includes(ignoreFailedWrite)) output.on('error', ignoreFailedWrite);
  return {
    logController: new RequestLog(),
    logger: {
      level: logLevel,
      timestamp: () => `,"time":"${new Date().toISOString()}"`,
      formatters: { level: (level) => ({ level }) },
      serializers: { err: (error) => describeError(error) },
      stream: { write: (line) => void output.write(format(scrub(line))) },
    },
  };
}
