import { formatSize } from '../../shared/sizes.js';
import type { TransferRow } from '../db/tables.js';
import { count } from './download.js';
import { html } from './html.js';
import type { Page } from './layout.js';

export function deletePage({ label, fileCount, size, passwordHash }: TransferRow): Page {
  return {
    title: 'Delete these files?',
    body: () => html`
      <form class="card" method="post">
        <h1>Delete these files?</h1>
        <p>${passwordHash === null && html`<bdi>${label}</bdi>: `}${count(fileCount, 'file')}, ${formatSize(size)}</p>
        <p class="quiet">The link stops working for everyone. This cannot be undone.</p>
        <div class="actions"><button class="button danger">Delete</button></div>
      </form>
    `,
  };
}

export function deletedPage(): Page {
  return {
    title: 'Deleted',
    body: () => html`
      <section class="card">
        <h1>Deleted</h1>
        <p>The files are gone, and their link no longer works.</p>
      </section>
    `,
  };
}
