/** For work that is worth a short wait and no more: gives undefined if it is late or fails. */
export function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  const late = new Promise<undefined>((resolve) => setTimeout(resolve, milliseconds));
  return Promise.race([work, late]).catch(() => undefined);
}

const TURN_MS = 30;

/** Gives a function to await in a long loop, which now and then lets the page draw and take input. */
export function takingTurns(): () => Promise<void> {
  let began = performance.now();
  return async () => {
    // In a hidden tab nobody is waiting, and a timer would take a second.
    if (performance.now() - began < TURN_MS || document.hidden) return;
    await new Promise((resume) => setTimeout(resume));
    began = performance.now();
  };
}
