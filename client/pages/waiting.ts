// The page of an early link. It updates itself in place, where without a script it would reload.
import { find } from './common/dom.js';

const { waiting: pageAddress = '', seconds } = find('[data-waiting]').dataset;

function copyProgress(from: Document): void {
  find<HTMLProgressElement>('progress').value = from.querySelector('progress')?.value ?? 0;
  for (const selector of ['[data-percent]', '[data-sender]']) {
    const [shown, text] = [find(selector), from.querySelector(selector)?.textContent ?? ''];
    // A screen reader would repeat a text that is set again.
    if (shown.textContent !== text) shown.textContent = text;
  }
}

/** Gives false once the link no longer waits: it has its files, or has ended. */
async function isStillWaiting(): Promise<boolean> {
  const response = await fetch(pageAddress, { headers: { accept: 'text/html' }, signal: AbortSignal.timeout(30_000) });
  const page = new DOMParser().parseFromString(await response.text(), 'text/html');
  if (!page.querySelector('[data-waiting]')) return response.status >= 500 || response.status === 429;
  copyProgress(page);
  return true;
}

async function look(): Promise<void> {
  if (await isStillWaiting().catch(() => true)) return lookLater();
  // The fragment holds the key of an encrypted link. A navigation that differed only in it would load nothing.
  history.replaceState(null, '', pageAddress + location.hash);
  location.reload();
}

function lookLater(): void {
  setTimeout(() => void look(), Number(seconds) * 1000);
}

lookLater();
