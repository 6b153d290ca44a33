// The recipient's page. It works without this script, which adds the viewer and some comforts.
import { watchAllowance } from './download/allowance.js';
import { watchSelection } from './download/selection.js';
import { watchThumbnails } from './download/thumbnails.js';
import { Viewer } from './download/viewer.js';

const selection = document.querySelector<HTMLFormElement>('#selection');
if (selection) watchSelection(selection);

const allowance = document.querySelector<HTMLElement>('#allowance');
if (allowance) watchAllowance(allowance);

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
