import type { ErrorCode, Problem } from '../../shared/errors.js';
import { explanationOf } from '../../shared/locales/explain.js';
import { SIGN_IN_PATHS } from './account.js';
import { html } from './html.js';
import { emblem, type IconName } from './icons.js';
import { PAGE_PATHS, type Page } from './layout.js';
import { phrase } from './phrase.js';
import { withKeptReceipt } from './request.js';

const EMBLEMS: Partial<Record<ErrorCode, IconName>> = {
  link_ended: 'clock',
  request_ended: 'clock',
  rate_limited: 'clock',
  private_transfer: 'lock',
  transfer_claimed: 'lock',
  inside_only: 'lock',
};

function explainingPage(problem: Problem): Page {
  const { status, code, reason } = problem;
  return {
    title: (t) => explanationOf(t, problem).title,
    framable: true,
    body(root, t, { hasPages }) {
      const { title, text, detail } = explanationOf(t, problem);
      const myFiles = html`<a href="${root}${PAGE_PATHS.myFiles}">${t.say('site.myFiles')}</a>`;
      return html`
        <section class="card message">
          ${emblem(EMBLEMS[code] ?? 'alert')}
          <h1>${title}</h1>
          <p>${text}</p>
          ${detail && html`<p class="note small" lang="en" dir="ltr">${detail}</p>`}
          ${code === 'private_transfer' && hasPages && html`<p>${phrase(t, 'errors.findInMyFiles', { myFiles })}</p>`}
          ${
            code === 'owner_required' &&
            reason === 'sign_in' &&
            // In another tab, so that this one can send its form again.
            html`<p>
              <a class="button" href="${root}${SIGN_IN_PATHS.begin}?back=done" target="_blank"
                >${t.say('account.signIn')}</a
              >
            </p>`
          }
          <p class="quiet small">
            ${phrase(t, 'errors.status', { status, code: html`<code dir="ltr">${code}</code>` })}
          </p>
        </section>
      `;
    },
  };
}

export function problemPage(problem: Problem): Page {
  const page = explainingPage(problem);
  return problem.code === 'request_ended' || problem.code === 'request_not_found' ? withKeptReceipt(page) : page;
}
