// Each way of saving, as a browser with one page: `visit(url)`, `run(script)` and `close()`. Files end up in `folder`.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import puppeteer from 'puppeteer-core';
import { QUIET_FIREFOX } from '../../e2e/support/firefox.js';
import { startWebKit } from '../../e2e/webkit/driver.js';
import { chromiumOptions, findProgram } from '../../scripts/find-browser.js';

async function drive(options) {
  const browser = await puppeteer.launch(options);
  const page = await browser.newPage();
  return { visit: (url) => page.goto(url), run: (script) => page.evaluate(script), close: () => browser.close() };
}

function chromium(folder) {
  const { executablePath, args } = chromiumOptions();
  return drive({
    executablePath,
    args: [...args, '--no-sandbox'],
    userDataDir: join(folder, 'profile'),
    downloadBehavior: { policy: 'allow', downloadPath: folder },
    // A debugger would keep the service worker awake.
    targetFilter: (target) => target.type() !== 'service_worker',
  });
}

function firefox(folder) {
  const downloads = {
    'browser.download.dir': folder,
    'browser.download.folderList': 2,
    'browser.download.useDownloadDir': true,
  };
  const executablePath = process.env.FIREFOX ?? findProgram('firefox-esr', 'firefox');
  return drive({ browser: 'firefox', executablePath, extraPrefsFirefox: { ...QUIET_FIREFOX, ...downloads } });
}

async function webKit(folder) {
  mkdirSync(join(folder, '.config'));
  writeFileSync(join(folder, '.config/user-dirs.dirs'), `XDG_DOWNLOAD_DIR="${folder}"\n`);
  let close;
  const page = await startWebKit(folder, (stop) => (close = stop));
  return { visit: page.goto, run: (script) => page.evaluate(`() => ${script}`), close };
}

/** `prepare` runs in the page before the click. */
export const WAYS = {
  // No program can operate the dialog, so a file of the origin's own file system, in the profile, stands for its choice.
  'chromium-dialog': {
    open: chromium,
    prepare: `window.showSaveFilePicker = async ({ suggestedName }) =>
      (await navigator.storage.getDirectory()).getFileHandle(suggestedName, { create: true })`,
  },
  'chromium-worker': { open: chromium, prepare: 'window.showSaveFilePicker = undefined' },
  firefox: { open: firefox },
  webkit: { open: webKit },
};
