import type { TransferRow } from '../../db/tables.js';
import { html } from '../html.js';
import { emblem } from '../icons.js';
import type { Page } from '../layout.js';
import { passwordField } from '../password-field.js';
import { expiryOf, PAGE_ASSETS } from './page.js';

export interface PasswordForm {
  /** A path below the service's base. */
  action: string;
  wasWrong: boolean;
  /** The right password answers with a download, not with the page. */
  startsDownload: boolean;
}

/** Gives away neither the sender nor their words, nor the files' names and sizes. */
export function passwordPage(transfer: TransferRow, { action, wasWrong, startsDownload }: PasswordForm): Page {
  return {
    ...PAGE_ASSETS,
    reloadable: true,
    title: (t) => t.say('download.protected'),
    body: (root, t) => html`
      <section class="card message">
        ${emblem('lock')}
        <h1>${t.say('download.protected')}</h1>
        <p class="quiet">${t.say('download.enterPassword')}</p>
        <form id="unlock" class="fields" method="post" action="${root}${action}">
          ${passwordField(t.say('download.password'), wasWrong && t.say('download.wrongPassword'))}
          <button class="button">${t.say(startsDownload ? 'download.download' : 'download.open')}</button>
        </form>
        <p class="quiet small aside">${expiryOf(transfer, t)}</p>
      </section>
    `,
  };
}
