import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

/** For `keep-awake`: keeps the screen on during an upload, since a phone that locks its screen suspends the page. */
export function wakeLock({ settings, queue }: Widget): Feature {
  let isWanted = false;
  let request: Promise<WakeLockSentinel | undefined> | undefined;
  const renew = (): void => {
    void request?.then((lock) => lock?.release());
    request = isWanted && !document.hidden ? requestLock() : undefined;
  };
  return {
    update() {
      const wasWanted = isWanted;
      isWanted = settings.keepAwake && queue.transfers.some(({ busy, state }) => busy && state !== 'paused');
      if (isWanted === wasWanted) return;
      // The browser releases the lock whenever the page is hidden, so it is requested again on each return.
      if (isWanted) document.addEventListener('visibilitychange', renew);
      else document.removeEventListener('visibilitychange', renew);
      renew();
    },
  };
}

/** Plain http has no wake lock, and a device that is saving power refuses it. The upload goes on without. */
async function requestLock(): Promise<WakeLockSentinel | undefined> {
  try {
    return await navigator.wakeLock.request('screen');
  } catch {
    return undefined;
  }
}
