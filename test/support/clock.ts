export const DAY_MS = 24 * 3600 * 1000;

/** Variables that put a Node process's `Date.now` ahead. */
export function laterBy(ms) {
  const script = `const now = Date.now; Date.now = () => now() + ${ms};`;
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(script)}` };
}
