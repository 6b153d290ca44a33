import { dirname } from 'node:path';
import { test as base } from '../support/widget.js';
import { startWebKit } from './driver.js';

export const INPUT = 'soft-drop >>> input[type=file]';

export const test = base.extend({
  /** The browser's home folder, where it also saves downloads. */
  async home({ save }, use) {
    await use(dirname(save('home/.keep', '')));
  },

  async webkit({ home, atEnd }, use) {
    await use(await startWebKit(home, atEnd));
  },

  /** `open(serverUrl, body)` shows the widget on a page of another origin. */
  async open({ webkit, site }, use) {
    await use(async (serverUrl, body = '<soft-drop></soft-drop>') => {
      const html = `<!doctype html><html lang="en"><script type="module" src="${serverUrl}/softdrop.js"></script>${body}`;
      const headers = { 'content-type': 'text/html; charset=utf-8' };
      await webkit.goto(await site((_, response) => response.writeHead(200, headers).end(html)));
    });
  },
});
