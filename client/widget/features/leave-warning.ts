import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

/** Has the browser ask before the page is left during an upload. */
export function leaveWarning({ queue }: Widget): Feature {
  const ask = (event: BeforeUnloadEvent): void => {
    event.preventDefault();
    // Chromium before version 119 ignores preventDefault() here.
    event.returnValue = true;
  };
  return {
    update() {
      if (queue.busy) addEventListener('beforeunload', ask);
      else removeEventListener('beforeunload', ask);
    },
  };
}
