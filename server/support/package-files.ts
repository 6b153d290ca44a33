import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
const manifestPath = require.resolve('softdrop/package.json');

export const VERSION = (require(manifestPath) as { version: string }).version;

/** A path under `dist/`, whether this code runs from there or from its source. */
export function builtPath(path: string): string {
  return join(dirname(manifestPath), 'dist', path);
}
