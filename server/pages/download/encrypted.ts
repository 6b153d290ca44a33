// The recipient's page of an encrypted transfer. Its script fills it, since only the browser has the key.
import type { EncryptedPageData } from '../../../shared/encrypted.js';
import type { TransferRow } from '../../db/tables.js';
import { userOf } from '../../limits/sender.js';
import { needsTicket } from '../../transfers/download/access.js';
import { LINK_PATHS } from '../../transfers/view.js';
import { html, jsonScript } from '../html.js';
import { emblem, icon } from '../icons.js';
import type { Page } from '../layout.js';
import { allowance, expiryOf, folderButton, sender } from './page.js';

export interface EncryptedView {
  transfer: TransferRow;
  hasBegun: boolean;
  /** The owner comes by a ticket, which needs no password and spends no download. */
  ticket?: string;
}

function dataOf({ transfer, ticket }: EncryptedView, root: string): EncryptedPageData {
  const isAnswer = transfer.requestId !== null;
  return {
    source: root + (ticket ? `${LINK_PATHS.ticket}/${ticket}` : `${LINK_PATHS.download}/${transfer.token}`),
    usesTickets: ticket !== undefined || needsTicket(transfer),
    entries: transfer.fileCount,
    hasPreviews: ticket !== undefined || transfer.maxDownloads === null,
    isSenderKnown: !isAnswer && userOf(transfer.owner) !== undefined,
    isAnswer,
  };
}

export function encryptedPage(view: EncryptedView): Page {
  const { transfer, ticket } = view;
  return {
    title: (t) => t.say('encryption.heading'),
    styles: ['pages/download.css', 'pages/encrypted.css'],
    scripts: ['pages/encrypted.js'],
    texts: ['download', 'encryption'],
    policy: { 'frame-src': ["'self'"] },
    // The key's field has no name, so that no browser ever submits it.
    body: (root, t) => html`
      <section id="locked" class="card message">
        ${emblem('lock')}
        <h1>${t.say('encryption.heading')}</h1>
        <p id="opening" class="quiet needs-script" role="status">${t.say('encryption.opening')}</p>
        <noscript><p class="note">${t.say('encryption.needsScript')}</p></noscript>
        <p id="open-problem" class="problem" role="alert"></p>
        <form id="key-form" class="fields" hidden>
          <label
            >${t.say('encryption.keyLabel')}
            <input
              required
              dir="ltr"
              autocomplete="off"
              autocapitalize="off"
              spellcheck="false"
              placeholder="AGE-SECRET-KEY-1…"
          /></label>
          <button class="button">${t.say('download.open')}</button>
        </form>
      </section>
      <div id="opened" class="stack" hidden>
        <section class="card summary">
          <div id="sender">${transfer.verified !== null && sender({ t, transfer })}</div>
          <div class="heading">
            <div>
              <h1 tabindex="-1"><bdi id="name"></bdi></h1>
              <p class="quiet transfer-facts">
                <span id="amount"></span>
                <span>${expiryOf(transfer, t)}</span>
                <span class="sealed">${icon('lock')}${t.say('encryption.endToEnd')}</span>
              </p>
            </div>
            <div class="main-actions">
              <button id="save-all" class="button">${icon('download')}<span></span></button> ${folderButton(t)}
            </div>
          </div>
          <div id="note"></div>
          ${!ticket && allowance({ ...view, root, t })}
        </section>
        <div id="saves" class="stack"></div>
        <section id="files" class="card" aria-label="${t.say('download.allFiles')}"></section>
      </div>
      <template id="icons">${icon('file')}${icon('download')}</template>
      ${jsonScript('transfer', dataOf(view, root))}
    `,
  };
}
