import { make } from '../common/dom.js';
import { t } from '../common/texts.js';

/** How long a second press of the same button counts as part of the first. */
const REPEAT_MS = 3000;
const FIRST_REFRESH_MS = 500;
const SLOWEST_REFRESH_MS = 60_000;

/** Keeps the count of a limited link true. A download leaves the page as it is, so the page has to ask. */
export function watchAllowance(allowance: HTMLElement): () => void {
  let timer: number | undefined;
  let lastPress: { button: HTMLElement | null; time: number } | undefined;

  function showUsedUp(): void {
    clearTimeout(timer);
    allowance.replaceChildren(make('b', {}, t.say('download.noneLeft')));
    // A download that is under way keeps its own buttons.
    for (const button of Array.from(document.querySelectorAll('main button:not(#saves *)')))
      button.toggleAttribute('disabled', true);
  }

  async function refresh(): Promise<void> {
    const response = await fetch(allowance.dataset.source ?? '', { headers: { accept: 'text/html' } });
    if (response.status === 410) return showUsedUp();
    const fresh = new DOMParser().parseFromString(await response.text(), 'text/html').getElementById(allowance.id);
    // A screen reader would announce it again even if nothing had changed.
    if (!fresh || fresh.textContent === allowance.textContent) return;
    allowance.replaceChildren(...Array.from(fresh.childNodes));
  }

  function refreshFromNow(waitMs = FIRST_REFRESH_MS): void {
    clearTimeout(timer);
    timer = window.setTimeout(() => {
      if (waitMs < SLOWEST_REFRESH_MS) refreshFromNow(waitMs * 2);
      // Without a connection the count stays as it was.
      refresh().catch(() => undefined);
    }, waitMs);
  }

  document.querySelector('main')?.addEventListener('submit', (event) => {
    if ((event.target as HTMLFormElement).method !== 'post') return;
    const isRepeat = lastPress?.button === event.submitter && event.timeStamp - lastPress.time < REPEAT_MS;
    if (isRepeat) return event.preventDefault();
    lastPress = { button: event.submitter, time: event.timeStamp };
    refreshFromNow();
  });
  addEventListener('focus', () => void refresh().catch(() => undefined));
  // For downloads that no form starts.
  return () => refreshFromNow();
}
