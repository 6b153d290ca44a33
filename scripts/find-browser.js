import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** Without an `executablePath`, Playwright starts the Chromium that it downloaded. */
export function chromiumOptions() {
  return {
    executablePath: process.env.CHROMIUM ?? findProgram('chromium', 'chromium-browser', 'google-chrome'),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
      '--no-first-run',
    ],
  };
}

/** The tests prefer the headless shell, as Playwright itself does: a page costs a third of what it does in Chromium. */
export function testBrowserOptions() {
  const options = chromiumOptions();
  const shell = process.env.CHROMIUM ? undefined : findProgram('chromium-headless-shell');
  return { ...options, executablePath: shell ?? options.executablePath };
}
