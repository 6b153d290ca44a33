import type { TransferRow } from '../db/tables.js';
import { lifeOf, linkOf } from './download.js';
import { html } from './html.js';
import { emblem, icon } from './icons.js';
import type { Page } from './layout.js';

/** Asks for the password, and gives away neither names nor sizes. */
export function lockedPage(transfer: TransferRow, plain: boolean, problem: string | undefined): Page {
  return {
    title: 'Protected files',
    body: (root) => html`
      <section class="card message">
        ${emblem('lock')}
        <h1>Protected files</h1>
        <p class="quiet">${lifeOf(transfer)}</p>
        <form class="fields" method="post" action="${linkOf(transfer, root)}?simple=${plain ? 'y' : 'n'}" data-download>
          <label>Password <input type="password" name="password" required autofocus autocomplete="off" /></label>
          ${problem && html`<p class="problem" role="alert">${problem}</p>`}
          <button class="button">${icon('download')}Download</button>
        </form>
      </section>
    `,
  };
}
