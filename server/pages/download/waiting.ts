import type { Problem } from '../../../shared/errors.js';
import { LINK_PATHS } from '../../transfers/view.js';
import { html } from '../html.js';
import { emblem } from '../icons.js';
import type { Page } from '../layout.js';

/** What the recipient of an early link sees until the transfer is made. */
export function waitingPage(token: string, { percent = 0, sender = 'sending', retryAfter = 5 }: Problem): Page {
  const path = `${LINK_PATHS.page}/${token}`;
  const state = sender === 'sending' && percent === 100 ? 'checking' : sender;
  return {
    title: (t) => t.say('earlyLink.title'),
    scripts: ['pages/waiting.js'],
    styles: ['pages/waiting.css'],
    refresh: { seconds: retryAfter, path },
    body: (root, t) => html`
      <section class="card message" data-waiting="${root}${path}" data-seconds="${retryAfter}">
        ${emblem('clock')}
        <h1 id="waiting-title">${t.say('earlyLink.title')}</h1>
        <p class="arrived">
          <progress max="100" value="${percent}" aria-labelledby="waiting-title"></progress>
          <span data-percent aria-hidden="true">${t.number(percent / 100, { style: 'percent' })}</span>
        </p>
        <p data-sender role="status">${t.say(`earlyLink.${state}`)}</p>
        <p class="quiet small">${t.say('earlyLink.becomesDownload')}</p>
      </section>
    `,
  };
}
