// Saves through a service worker, which turns the page's bytes into an ordinary download.
import { unlessAborted, within } from '../../../../shared/tasks.js';
import { randomId } from '../../../engine/transport/identity.js';
import { ROOT } from '../../common/api.js';
import { make } from '../../common/dom.js';
import { t } from '../../common/texts.js';
import type { FromPage, ToPage, ToWorker } from './messages.js';
import type { Sink, Target } from './sink.js';

/** No page and no route lies below it, so the worker sees no request but these downloads. */
const SCOPE = `${ROOT}pages/save/`;
/** Firefox ends a worker that has had no event for 30 s, even in the middle of a response. */
const PING_MS = 5000;
const START_TIMEOUT_MS = 10_000;
/** The browser may still be writing the last pieces. */
const LINGER_MS = 60_000;

async function startWorker(): Promise<ServiceWorker | undefined> {
  const registration = await navigator.serviceWorker.register(`${ROOT}pages/save-worker.js`, { scope: SCOPE });
  const worker = registration.active ?? registration.waiting ?? registration.installing;
  while (worker && worker.state !== 'activated' && worker.state !== 'redundant') {
    await new Promise((resolve) => worker.addEventListener('statechange', resolve, { once: true }));
  }
  return worker ?? undefined;
}

function ask<Answer>(worker: ServiceWorker, message: ToWorker, onAnswer: (answer: Answer) => void): MessagePort {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = ({ data }: MessageEvent<Answer>) => onAnswer(data);
  worker.postMessage(message, [port2]);
  return port1;
}

/** Gives undefined where service workers are missing or blocked, as in some private windows. */
export async function openDownload(target: Target, stop: AbortController): Promise<Sink | undefined> {
  const worker = await within(START_TIMEOUT_MS, startWorker()).catch(() => undefined);
  if (!worker) return undefined;
  const id = randomId();
  const frame = make('iframe', { hidden: true, src: SCOPE + id });
  let pulls = 0;
  let onPull: (() => void) | undefined;
  const port = ask<ToPage>(worker, { type: 'offer', id, name: target.name, size: target.size }, (message) => {
    if (message === 'ready') return document.body.append(frame);
    if (message === 'cancel') return stop.abort();
    pulls++;
    onPull?.();
  });
  const post = (message: FromPage, transfer: Transferable[] = []): void => port.postMessage(message, transfer);

  async function pulled(): Promise<true> {
    while (pulls === 0) await unlessAborted(new Promise<void>((resolve) => (onPull = resolve)), stop.signal);
    return true;
  }

  const pings = setInterval(() => {
    const answers = ask<boolean>(worker, { type: 'ping', id }, (isKnown) => {
      answers.close();
      if (!isKnown) stop.abort(new Error(t.say('encryption.interrupted')));
    });
  }, PING_MS);
  // A response that just stops may be taken for a whole file. One that fails is not.
  const fail = (): void => post('abort');
  addEventListener('pagehide', fail);

  async function end(message: 'close' | 'abort'): Promise<void> {
    post(message);
    removeEventListener('pagehide', fail);
    setTimeout(() => {
      clearInterval(pings);
      frame.remove();
    }, LINGER_MS);
  }

  if (!(await within(START_TIMEOUT_MS, pulled()))) return void (await end('abort'));
  return {
    async write(bytes) {
      await pulled();
      pulls--;
      post(bytes, [bytes.buffer]);
    },
    async close() {
      // The browser asks for more once it has taken the last piece.
      await pulled();
      await end('close');
    },
    abort: () => end('abort'),
  };
}
