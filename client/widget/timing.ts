/** Resolves in a later task of the event loop. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

const TIME_SLICE_MS = 30;

/** Gives a function to await in a long loop, which now and then lets the page draw and take input. */
export function createYielder(): () => Promise<void> {
  let sliceStart = performance.now();
  return async () => {
    // A hidden tab has nothing to draw, and browsers delay its timers by a second.
    if (performance.now() - sliceStart < TIME_SLICE_MS || document.hidden) return;
    await nextTask();
    sliceStart = performance.now();
  };
}
