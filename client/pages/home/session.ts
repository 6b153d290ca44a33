import { isSignedOut } from '../common/account.js';
import type { Call } from '../common/api.js';
import type { Sending } from './sending.js';

const CHECK_MS = 3000;

/**
 * The widget waits by itself when the session ends. This finds out that it does, so that the page offers a link to sign
 * in: while uploads stand still, it makes a request whose answer shows or hides that link.
 */
export function watchSession(call: Call, unfinished: () => Sending[]): void {
  let sentBefore = 0;
  setInterval(() => {
    const waiting = unfinished().filter(
      ({ phase, widget }) => phase === 'sending' || widget.progress.sent < widget.progress.total,
    );
    const sentNow = waiting.reduce((sum, { widget }) => sum + widget.progress.sent, 0);
    const standsStill = waiting.length > 0 && sentNow <= sentBefore;
    sentBefore = sentNow;
    if (standsStill || isSignedOut()) call('GET', 'limits').catch(() => undefined);
  }, CHECK_MS);
}
