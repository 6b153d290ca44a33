export const DAY_MS = 24 * 3600 * 1000;

/** Variables that put a Node process's `Date.now` ahead, and its uptime too, so that the sweep believes it. */
export function laterBy(ms) {
  const script = `const { now } = Date, { uptime } = process;
    Date.now = () => now() + ${ms};
    process.uptime = () => uptime() + ${Math.max(0, ms) / 1000};`;
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(script)}` };
}
