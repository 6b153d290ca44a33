// The recipient's page. It works without this script, which adds the viewer and some comforts.
import type { DownloadPageData } from '../../shared/download-page.js';
import { watchAllowance } from './download/allowance.js';
import { offerFolder } from './download/folder-offer.js';
import { watchSelection } from './download/selection.js';
import { watchThumbnails } from './download/thumbnails.js';
import { Viewer } from './download/viewer.js';

const selection = document.querySelector<HTMLFormElement>('#selection');
if (selection) watchSelection(selection);

const allowance = document.querySelector<HTMLElement>('#allowance');
const refreshAllowance = allowance ? watchAllowance(allowance) : undefined;

const transfer = document.querySelector('#transfer');
if (transfer) {
  const data = JSON.parse(transfer.textContent) as DownloadPageData;
  offerFolder(data, async (folder) => {
    await (await import('./download/save-to-folder.js')).savePlainLink(folder, data);
    refreshAllowance?.();
  });
}

const dialog = document.querySelector<HTMLDialogElement>('#viewer');
if (dialog) new Viewer(dialog, Array.from(document.querySelectorAll('a[data-preview]')));

watchThumbnails();

// The key of an encrypted link is in its fragment, which is not sent, and which browsers carry across the redirect.
document.querySelector<HTMLFormElement>('#unlock')?.addEventListener('submit', ({ currentTarget }) => {
  const form = currentTarget as HTMLFormElement;
  form.action = new URL(location.hash, form.action).href;
});

// Where the right password starts a download, the page stays, and must not go on saying that it was wrong.
document.querySelector('#unlock')?.addEventListener('submit', () => document.querySelector('#wrong')?.remove());
