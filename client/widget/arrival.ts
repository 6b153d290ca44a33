// How the visitor came to the page. A widget that appears after they have acted on it, as in a dialog, may stand for
// another record than the one that they left.

let arrival: NavigationTimingType | undefined;
let hasTraversed = false;

// A server that renders pages has no window.
if (typeof window !== 'undefined') {
  arrival = (performance.getEntriesByType('navigation')[0] as PerformanceNavigationTiming | undefined)?.type;
  addEventListener('popstate', () => ([arrival, hasTraversed] = ['back_forward', true]), true);
  for (const type of ['click', 'submit']) addEventListener(type, () => (arrival = undefined), true);
}

/** Undefined once they have clicked or submitted anything. */
export const currentArrival = (): NavigationTimingType | undefined => arrival;

/** Whether they have just gone Back or Forward within this document, so that a router is drawing an earlier page again. */
export const isReturning = (): boolean => hasTraversed && !!arrival;

/** Whether they have clicked or typed since the load, even before this script ran. False in a browser that does not tell. */
export const hasVisitorActed = (): boolean => performance.getEntriesByType('first-input').length > 0;
