import { violationsOn } from './support/accessibility.js';
import { expect, part, test } from './support/widget.js';

test('the accessibility check sees a fault that came after its first run, also inside the widget', async ({
  page,
  serve,
  embed,
}) => {
  await embed((await serve()).url);
  expect(await violationsOn(page)).toEqual([]);
  await part(page, 'zone').evaluate((zone) => zone.after(document.createElement('img')));
  await page.addStyleTag({ content: 'h1 { color: #eee }' });
  const rulesBroken = async (options) => (await violationsOn(page, options)).map((line) => line.split(':')[0]);
  expect(await rulesBroken()).toEqual(['color-contrast', 'image-alt']);
  expect(await rulesBroken({ within: 'soft-drop' })).toEqual(['image-alt']);
});
