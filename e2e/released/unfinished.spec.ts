// What a released widget has left in a browser opens with this one.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { md5, MiB, randomData } from '../../test/support/data.js';
import { leaveMidway, letThrough, reload } from '../support/restoring.js';
import { storedRecords, transfersOf } from '../support/sending.js';
import { button, countRecords, drop, expect, link, part, pick, test } from '../support/widget.js';
import { buildRelease } from './build.js';

const large = randomData(24 * MiB);

/** How each version's widget stores a file and then waits for a button, and what its record of that file has. */
const RELEASES = [
  {
    version: '0.1',
    waiting: (widget) => `<form onsubmit="return false">${widget('name="files"')}<button>Upload</button></form>`,
    recorded: ':a.txt","a.txt",1]',
    // Its record has only the file's name, size and date.
    mustChooseAgain: true,
  },
  { version: '0.2', waiting: (widget) => widget('gather'), recorded: 'a.txt":"' },
];

for (const { version, waiting, recorded, mustChooseAgain } of RELEASES) {
  test(`what version ${version} left unfinished goes on`, async ({ page, site, serve, slowly, embed, save }) => {
    test.setTimeout(400_000);
    let dist = buildRelease(dirname(save('release/.keep', '')), version);
    const headers = {
      'content-type': 'text/javascript',
      'access-control-allow-origin': '*',
      'cache-control': 'no-store',
    };
    const host = await site(({ url }, response) =>
      response.writeHead(200, headers).end(readFileSync(join(dist, 'browser', url))),
    );
    const relay = await slowly(await serve());
    const widget = (attributes) => `<soft-drop server="${relay.url}" ${attributes}></soft-drop>`;
    await embed(host, { body: widget('id="alone"') + `<div id="waiting">${waiting(widget)}</div>` });
    const [alone, gathering] = [page.locator('#alone'), page.locator('#waiting soft-drop')];
    const small = save('a.txt', 'a');
    await pick(gathering, small);
    await expect.poll(() => page.evaluate(storedRecords)).toContain(recorded);
    await alone.evaluate((element) => (element.options = { maxDownloads: 2 }));
    await drop(alone, save('film.bin', large));
    await expect.poll(() => countRecords(page)).toBe(2);

    dist = 'dist';
    const sentSince = await leaveMidway(page, relay, reload);
    letThrough(relay);
    await button(part(alone, 'unfinished'), 'Resume').click();
    await link(alone);
    expect(sentSince()).toBeLessThan(16 * MiB);
    if (mustChooseAgain) {
      await expect(part(gathering, 'unfinished')).toContainText('a.txt');
      await pick(gathering, small);
    }
    await button(page.locator('#waiting'), 'Upload').last().click();
    await link(gathering);
    expect(await transfersOf(page, relay.url, { inFull: true })).toMatchObject([
      { files: [{ path: 'a.txt', md5: md5('a') }] },
      { files: [{ path: 'film.bin', md5: md5(large) }], maxDownloads: 2 },
    ]);
    await expect.poll(() => countRecords(page)).toBe(0);
  });
}
