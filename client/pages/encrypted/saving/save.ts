// One download, from the click to its end, with a card that shows how it goes.
import { MiB } from '../../../../shared/chunks.js';
import { concat } from '../../../../shared/bytes.js';
import type { Plaintext } from '../../../engine/encryption/receiving/contents.js';
import { find, make, rowButton } from '../../common/dom.js';
import { isInAppBrowser } from '../../common/in-app.js';
import { t } from '../../common/texts.js';
import { describeFailure } from '../failures.js';
import type { FetchOptions } from '../source.js';
import { chooseSink } from './choose-sink.js';
import type { Sink } from './sink.js';

/** Each write is a message to another process, so small pieces are joined. */
const WRITE_SIZE = MiB;

async function copy(
  { chunks }: Plaintext,
  sink: Sink,
  signal: AbortSignal,
  onProgress: (done: number) => void,
): Promise<void> {
  const waiting: Uint8Array[] = [];
  let [done, written] = [0, 0];
  for await (const chunk of chunks) {
    signal.throwIfAborted();
    waiting.push(chunk);
    onProgress((done += chunk.length));
    if (done - written < WRITE_SIZE) continue;
    await sink.write(concat(waiting.splice(0)));
    written = done;
  }
  if (done > written) await sink.write(concat(waiting));
  signal.throwIfAborted();
  await sink.close();
}

/** The card of each name, so that another try replaces the last one, and a double click starts one download. */
const cards = new Map<string, HTMLElement>();

/** Call it straight from a click. Nothing is fetched until `open`'s chunks are read. Never rejects. */
export async function save(key: string, open: (options: FetchOptions) => Plaintext): Promise<void> {
  if (cards.get(key)?.dataset.state === 'saving') return;
  const stop = new AbortController();
  const status = make('p', { role: 'status' });
  const say = (text: string): void => void (status.textContent !== text && (status.textContent = text));
  const plaintext = open({ signal: stop.signal, onWaiting: () => say(t.say('encryption.waiting')) });
  const { name, size } = plaintext;
  const saving = t.say('encryption.saving', { name });
  const bar = make('progress', { max: size || 1, value: 0, ariaLabel: saving });
  const amount = make('span', { className: 'quiet small' });
  const cancel = rowButton(t.say('site.cancel'), name, () => stop.abort());
  const details = make('div', { className: 'progress-row' }, bar, amount, cancel);
  const card = make('div', { className: 'card save' }, status, details);
  card.dataset.state = 'saving';
  cards.get(key)?.remove();
  cards.set(key, card);
  find('#saves').prepend(card);
  say(saving);
  card.scrollIntoView({ block: 'nearest' });

  let shownAt = 0;
  function showProgress(done: number): void {
    say(saving);
    if (performance.now() - shownAt < 200) return;
    shownAt = performance.now();
    bar.value = done;
    amount.textContent = t.say('encryption.amount', { done: t.size(done), total: t.size(size) });
  }

  const askBeforeLeaving = (event: Event): void => event.preventDefault();
  addEventListener('beforeunload', askBeforeLeaving);
  let sink: Sink | undefined;
  try {
    sink = await chooseSink(plaintext, stop);
    await copy(plaintext, sink, stop.signal, showProgress);
    const isCertain = !isInAppBrowser();
    say(isCertain ? t.say('encryption.saved', { name }) : t.say('encryption.inApp'));
    card.dataset.state = isCertain ? 'saved' : 'unconfirmed';
  } catch (error) {
    await sink?.abort().catch(() => undefined);
    card.dataset.state = 'failed';
    if ((error as Error).name === 'AbortError') return card.remove();
    const problem = `${t.say('encryption.notSaved', { name })} ${describeFailure(error)}`;
    status.replaceWith(make('p', { className: 'problem', role: 'alert' }, problem));
  } finally {
    removeEventListener('beforeunload', askBeforeLeaving);
    details.remove();
  }
}
