import type { Problem } from '../../shared/errors.js';
import { explanationOf } from '../../shared/locales/explain.js';
import { html } from './html.js';
import { emblem } from './icons.js';
import type { Page } from './layout.js';

/** What the sender of a form sees while its files wait for the virus scan. */
export function pendingPage(problem: Problem): Page {
  return {
    title: (t) => t.say('errors.titleWait'),
    framable: true,
    body: (_root, t) => html`
      <section class="card message">
        ${emblem('clock')}
        <h1>${t.say('errors.titleWait')}</h1>
        <p>${explanationOf(t, problem).text}</p>
        <p>${t.say('errors.keepPageOpen')}</p>
        <a class="button plain" href="${problem.pendingUrl}">${t.say('errors.lookAgain')}</a>
      </section>
    `,
  };
}
