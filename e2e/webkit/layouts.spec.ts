// The widget as an application's field, in WebKit.
import { describePicture, twoColourJpeg } from '../support/images.js';
import { noteForm, textsAt } from '../support/layouts.js';
import { expect } from '../support/widget.js';
import { INPUT, test } from './fixtures.js';

/** Presses the form's Save, and gives the links that it submitted. */
async function submit(webkit) {
  await webkit.evaluate(() => (window.sent = []));
  await webkit.click('form > button');
  await expect.poll(() => webkit.evaluate(() => window.sent.length), { timeout: 60_000 }).toBe(1);
  return webkit.evaluate(() => window.sent[0]);
}

test('attachments are added and removed, and the form submits their links', async ({ webkit, serve, open, save }) => {
  await open((await serve()).url, noteForm('<soft-drop name="files" layout="compact"></soft-drop>'));
  await webkit.find('soft-drop >>> [part~=zone]');
  await webkit.type(INPUT, [save('a.txt', 'first'), save('b.txt', 'second')].join('\n'));
  await webkit.find('soft-drop >>> [part~=file]');
  expect(await textsAt(await submit(webkit))).toEqual(['first', 'second']);
  await webkit.click('soft-drop >>> [aria-label="Remove a.txt"]');
  expect(await textsAt(await submit(webkit))).toEqual(['second']);
});

test('a photo is turned upright, cropped with the mouse, and shown', async ({ webkit, page, serve, open, save }) => {
  await open((await serve()).url, noteForm('<soft-drop name="files" layout="image" crop="1:1"></soft-drop>'));
  await webkit.find('soft-drop >>> [part~=picture]');
  // Upright, it is 400 wide and 800 high, red above and blue below.
  await webkit.type(INPUT, save('me.jpg', await twoColourJpeg(page, 800, 400, 6)));
  await webkit.find('soft-drop >>> [part~=crop-stage]');
  await webkit.click('soft-drop >>> [part~=use-photo]');
  const croppedPicture = async () => {
    const [link] = await submit(webkit);
    return page.evaluate(describePicture, [...Buffer.from(await (await fetch(link)).arrayBuffer())]);
  };
  await webkit.find('soft-drop >>> [part~=picture] canvas');
  expect(await croppedPicture()).toEqual({ width: 400, height: 400, corners: ['red', 'red', 'blue'] });

  await webkit.type(INPUT, save('wide.jpg', await twoColourJpeg(page, 900, 400)));
  await webkit.drag('soft-drop >>> [part~=crop-stage]', -250);
  await webkit.click('soft-drop >>> [part~=use-photo]');
  expect(await croppedPicture()).toEqual({ width: 400, height: 400, corners: ['blue', 'blue', 'blue'] });
});
