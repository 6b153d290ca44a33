// How the visitor came to the page. A widget that appears after they have acted on it, as in a dialog, may stand for
// another record than the one that they left.

let arrival: NavigationTimingType | undefined;
let hasTraversed = false;
let hasClicked = false;
let lastClick: { event: Event; href: string | undefined } | undefined;

function onClick(event: Event): void {
  hasClicked ||= event.isTrusted;
  const link = event.composedPath().find((node) => node instanceof HTMLAnchorElement);
  lastClick = { event, href: link?.href };
}

function onPopState(): void {
  // Following a link within the page, such as `href="#"`, fires this event too.
  const followsLink = lastClick?.href === location.href && !lastClick.event.defaultPrevented;
  lastClick = undefined;
  if (!followsLink) [arrival, hasTraversed] = ['back_forward', true];
}

// A server that renders pages has no window.
if (typeof window !== 'undefined') {
  arrival = (performance.getEntriesByType('navigation')[0] as PerformanceNavigationTiming | undefined)?.type;
  addEventListener('popstate', onPopState, true);
  addEventListener('click', onClick, true);
  for (const type of ['click', 'submit']) addEventListener(type, () => (arrival = undefined), true);
}

/** Undefined once they have clicked or submitted anything. */
export const currentArrival = (): NavigationTimingType | undefined => arrival;

/** Whether they have just gone Back or Forward within this document, so that a router is drawing an earlier page again. */
export const isReturning = (): boolean => hasTraversed && !!arrival;

/**
 * Whether they have clicked or typed since the load. `first-input` also tells of the time before this script ran, but not
 * in every browser, and only after the next paint.
 */
export const hasVisitorActed = (): boolean => hasClicked || performance.getEntriesByType('first-input').length > 0;
