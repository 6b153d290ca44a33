import type { MailStatus, MailStatuses } from '../../../shared/wire-lists.js';
import { isGone } from './api.js';
import { make, timeOf } from './dom.js';
import { phrase, t } from './texts.js';
import { call } from './owner-api.js';

const FIRST_POLL_MS = 1000;
const LONGEST_POLL_MS = 60_000;

function itemOf({ to, kind, state, updatedAt, reply }: MailStatus): HTMLLIElement {
  const who = kind === 'link' ? [make('bdi', {}, to)] : phrase(`myFiles.kind_${kind}`, { address: to });
  return make(
    'li',
    { className: state },
    make('span', {}, ...who),
    make('span', { className: 'state' }, ...phrase(`myFiles.state_${state}`, { date: timeOf(updatedAt) })),
    reply !== undefined && make('span', { className: 'reply quiet' }, make('bdi', { lang: 'en' }, reply)),
  );
}

/** What became of the mails of a transfer or a request. While one is on its way, this asks `route` for news. */
export function mailListOf(subject: Partial<MailStatuses>, route: string): HTMLUListElement {
  const list = make('ul', { className: 'mails small', ariaLabel: t.say('myFiles.mails') });

  function show(nextPollMs: number): void {
    const { mails = [] } = subject;
    list.replaceChildren(...mails.map(itemOf));
    list.hidden = mails.length === 0;
    const isPending = mails.some(({ state }) => state === 'waiting' || state === 'delayed');
    if (isPending) setTimeout(() => void poll(nextPollMs), nextPollMs);
  }

  async function poll(waitedMs: number): Promise<void> {
    if (!list.isConnected) return;
    try {
      subject.mails = (await call<MailStatuses>('GET', route)).mails;
    } catch (error) {
      if (isGone(error)) return;
    }
    show(Math.min(LONGEST_POLL_MS, 1.5 * waitedMs));
  }

  show(FIRST_POLL_MS);
  return list;
}
