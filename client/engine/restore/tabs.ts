// Keeps each upload to one tab. The tab that works on it holds a Web Lock. Plain http has no locks, so there the tabs
// ask each other.
import { within } from '../../../shared/tasks.js';

/** Versions 0.1 and 0.2 hold locks of this name too. */
const lockName = (id: string): string => `softdrop:unfinished:${id}`;
/** A tab that only looks at an upload holds its lock for a moment. */
const LOCK_TIMEOUT_MS = 2000;
const ANSWER_TIMEOUT_MS = 500;

/** `taken`: a tab has begun to work on the upload. `changed`: its record was edited or deleted. */
export interface Message {
  type: 'anyoneWorking' | 'working' | 'taken' | 'changed';
  id: string;
}

const CHANNEL = 'softdrop:unfinished';

export function announce(message: Message): void {
  const channel = new BroadcastChannel(CHANNEL);
  channel.postMessage(message);
  channel.close();
}

/** It hears this tab's own messages too. */
export function listen(listener: (message: Message) => void, signal: AbortSignal): void {
  if (signal.aborted) return;
  const channel = new BroadcastChannel(CHANNEL);
  channel.onmessage = ({ data }: MessageEvent<Message>) => listener(data);
  signal.addEventListener('abort', () => channel.close());
}

/** Marks an upload as this tab's, until `signal` aborts. Gives false if another tab keeps it. */
export function hold(id: string, signal: AbortSignal): Promise<boolean> {
  if (!navigator.locks) {
    listen((heard) => heard.id === id && heard.type === 'anyoneWorking' && announce({ type: 'working', id }), signal);
    return Promise.resolve(true);
  }
  return new Promise((resolve) => {
    const untilReleased = async (): Promise<void> => {
      resolve(true);
      if (!signal.aborted) await new Promise((release) => signal.addEventListener('abort', release));
    };
    navigator.locks
      .request(lockName(id), { signal: AbortSignal.timeout(LOCK_TIMEOUT_MS) }, untilReleased)
      .catch(() => resolve(false));
  });
}

async function isAnswered(id: string): Promise<boolean> {
  const asking = new AbortController();
  const answer = new Promise<boolean>((resolve) =>
    listen((heard) => heard.id === id && heard.type === 'working' && resolve(true), asking.signal),
  );
  announce({ type: 'anyoneWorking', id });
  return (await within(ANSWER_TIMEOUT_MS, answer).finally(() => asking.abort())) ?? false;
}

/** Resolves when no tab is working on the upload. Without locks it cannot wait for that, and gives `never`. */
export async function whenFree(id: string, signal: AbortSignal): Promise<'atOnce' | 'later' | 'never'> {
  if (!navigator.locks) return (await isAnswered(id)) ? 'never' : 'atOnce';
  try {
    if (await navigator.locks.request(lockName(id), { mode: 'shared', ifAvailable: true }, Boolean)) return 'atOnce';
    return await navigator.locks.request(lockName(id), { mode: 'shared', signal }, () => 'later' as const);
  } catch {
    return 'never';
  }
}
