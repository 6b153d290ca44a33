import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

/** Has the browser ask before the page is left during an upload. */
export function leaveWarning({ queue, settings }: Widget): Feature {
  const ask = (event: BeforeUnloadEvent): void => {
    event.preventDefault();
    // Chromium before version 119 ignores preventDefault() here.
    event.returnValue = true;
  };
  return {
    update() {
      // Nobody can resume an upload that is paused off the page.
      const isAtStake = queue.transfers.some(({ busy, state }) => busy && (settings.isConnected || state !== 'paused'));
      if (isAtStake) addEventListener('beforeunload', ask);
      else removeEventListener('beforeunload', ask);
    },
  };
}
