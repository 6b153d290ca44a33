// What a released widget has left in a browser opens with this one.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { md5, MiB, randomData } from '../../test/support/data.js';
import { leaveMidway, letThrough, reload } from '../support/restoring.js';
import { storedRecords, transfersOf } from '../support/sending.js';
import { button, countRecords, drop, expect, link, part, pick, test } from '../support/widget.js';
import { buildRelease } from './build.js';

const large = randomData(24 * MiB);

for (const version of ['0.1', '0.2']) {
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
    await embed(host, { body: widget('id="alone"') + widget('id="gathering" gather') });
    const [alone, gathering] = [page.locator('#alone'), page.locator('#gathering')];
    await pick(gathering, save('a.txt', 'a'));
    await expect.poll(() => page.evaluate(storedRecords)).toContain('a.txt":"');
    await alone.evaluate((element) => (element.options = { maxDownloads: 2 }));
    await drop(alone, save('film.bin', large));
    await expect.poll(() => countRecords(page)).toBe(2);

    dist = 'dist';
    const sentSince = await leaveMidway(page, relay, reload);
    letThrough(relay);
    await button(part(alone, 'unfinished'), 'Resume').click();
    await link(alone);
    expect(sentSince()).toBeLessThan(16 * MiB);
    await button(gathering, 'Upload').click();
    await link(gathering);
    expect(await transfersOf(page, relay.url, { inFull: true })).toMatchObject([
      { files: [{ path: 'a.txt', md5: md5('a') }] },
      { files: [{ path: 'film.bin', md5: md5(large) }], maxDownloads: 2 },
    ]);
    expect(await countRecords(page)).toBe(0);
  });
}
