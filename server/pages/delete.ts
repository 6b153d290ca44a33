import { count } from '../../shared/count.js';
import { formatSize } from '../../shared/sizes.js';
import type { TransferRow } from '../db/tables.js';
import { html } from './html.js';
import { emblem } from './icons.js';
import type { Page } from './layout.js';

export function deletePage({ label, fileCount, size, passwordHash }: TransferRow): Page {
  return {
    title: 'Delete these files?',
    body: () => html`
      <form class="card message" method="post">
        ${emblem('bin')}
        <h1>Delete these files?</h1>
        <p>${passwordHash === null && html`<bdi>${label}</bdi>: `}${count(fileCount, 'file')}, ${formatSize(size)}</p>
        <p class="quiet">The link stops working for everyone. This cannot be undone.</p>
        <button class="button danger">Delete</button>
      </form>
    `,
  };
}

export function deletedPage(): Page {
  return {
    title: 'Deleted',
    body: () => html`
      <section class="card message">
        ${emblem('tick')}
        <h1>Deleted</h1>
        <p>The files are gone, and their link no longer works.</p>
      </section>
    `,
  };
}
