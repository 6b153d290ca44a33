// Keyboards, screen readers, phones and languages.
import { renameSync } from 'node:fs';
import { MiB, randomData } from '../test/support/data.js';
import { violationsOn } from './support/accessibility.js';
import { loseFiles } from './support/restoring.js';
import { button, chooserOpenedBy, countRecords, expect, link, part, pick, test } from './support/widget.js';

const data = randomData(10 * MiB);

for (const [look, lang, colorScheme] of [
  ['in English and light', 'en', 'light'],
  ['in Arabic and dark', 'ar', 'dark'],
]) {
  test(`no state has an axe violation or overflows a phone, ${look}`, async ({
    page,
    context,
    serve,
    slowly,
    embed,
    save,
  }) => {
    await page.setViewportSize({ width: 320, height: 900 });
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    const relay = await slowly(await serve());
    const head = '<meta name="color-scheme" content="light dark">';
    await embed(relay.url, { lang, head, body: '<soft-drop manual accept=".txt,.bin" max-files="50"></soft-drop>' });
    const check = async (state) => {
      await expect(part(page, state).first()).toBeVisible();
      expect(await violationsOn(page, { within: 'soft-drop' }), state).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), state).toBe(320);
    };
    await check('zone');
    const small = Array.from({ length: 8 }, (_, number) => save(`${number}.txt`, `file ${number}`));
    const large = save(`${'a long name '.repeat(15)}.bin`, data);
    await pick(page, [large, ...small, save(`${'x'.repeat(100)}.exe`, 'x')]);
    await check('idle');
    renameSync(small[0], `${small[0]}.away`);
    await part(page, 'upload').click();
    await check('sending');
    await part(page, 'pause').click();
    await check('paused');
    await context.setOffline(true);
    await part(page, 'pause').click();
    await check('waiting');
    relay.hurry();
    await context.setOffline(false);
    await check('leave-out');
    await part(page, 'leave-out').click();
    await check('done');

    await page.route('**/api/v1/check*', () => undefined);
    await part(page, 'done').locator('[part~=dismiss]').click();
    await pick(page, large);
    await part(page, 'upload').click();
    await expect(part(page, 'sending').and(part(page, 'card'))).toBeVisible();
    await expect.poll(() => countRecords(page)).toBe(1);
    page.once('dialog', (dialog) => dialog.accept());
    await loseFiles(page);
    await page.reload();
    await check('unfinished');
    await page.locator('soft-drop').evaluate((widget) => (widget.disabled = true));
    await check('zone');
  });
}

test('the keyboard alone does the job, its place is never lost, and the steps are spoken', async ({
  page,
  serve,
  slowly,
  embed,
  save,
}) => {
  const relay = await slowly(await serve());
  await embed(relay.url, { body: '<soft-drop manual></soft-drop>' });
  const spoken = page.getByRole('status');
  const tabTo = async (name, key = 'Tab') => {
    for (
      let presses = 0;
      presses < 9 && !(await button(page, name).evaluate((it) => it.matches(':focus')));
      presses++
    ) {
      await page.keyboard.press(key);
    }
    await expect(button(page, name)).toBeFocused();
    await expect(button(page, name)).toHaveCSS('outline-style', 'solid');
  };
  await tabTo('Choose files');
  const chooser = await chooserOpenedBy(page, () => page.keyboard.press('Enter'));
  await chooser.setFiles([save('a.txt', 'a'), save('b.bin', data)]);
  await expect(spoken).toHaveText('2 files added');

  await tabTo('Remove a.txt');
  await page.keyboard.press('Space');
  await expect(button(page, 'Remove b.bin')).toBeFocused();
  await tabTo('Upload', 'Shift+Tab');
  await page.clock.install();
  await page.keyboard.press('Enter');
  await expect(button(page, 'Pause')).toBeFocused();
  await expect(page.getByRole('progressbar')).toHaveAttribute('aria-valuenow', /^[1-9]/);
  await page.clock.fastForward(10_000);
  await expect(spoken).toHaveText(/^Uploading · \d+%/);
  await page.keyboard.press('Enter');
  await expect(spoken).toHaveText('Paused');
  relay.hurry();
  await page.keyboard.press('Enter');
  await expect(spoken).toContainText('Your link is ready');
  await expect(button(page, 'Copy link')).toBeFocused();
});

test('reduced motion stops its transitions', async ({ page, serve, embed }) => {
  await embed((await serve()).url);
  await expect(part(page, 'zone')).not.toHaveCSS('transition-duration', '0s');
  await page.emulateMedia({ reducedMotion: 'reduce' });
  await expect(part(page, 'zone')).toHaveCSS('transition-duration', '0s');
});

test('it speaks the language of `lang`, and follows a change', async ({ page, serve, embed, save }) => {
  await embed((await serve()).url, { lang: 'de-AT' });
  await pick(page, [save('a.bin', randomData(1500)), save('b.txt', '')]);
  await link(page);
  const expected = {
    'de-AT': ['Link kopieren', /^2\xa0Dateien · 1,5\xa0KiB$/],
    fr_CA: ['Copier le lien', /^2\xa0fichiers · 1,5\xa0KiB$/],
    'ES-mx': ['Copiar enlace', /^2\xa0archivos · 1\.5\xa0KiB$/],
    'zh-Hans-CN': ['复制链接', /^2\xa0个文件/],
    ja: ['リンクをコピー', /^2\xa0件のファイル/],
    'ar-EG': ['نسخ الرابط', /^ملفان · \u2066١٫٥\xa0KiB\u2069$/],
    'zh-TW': ['複製連結', /^2\xa0個檔案/],
    ru: ['Копировать ссылку', /^2\xa0файла · 1,5\xa0KiB$/],
    sv: ['Copy link', /^2\xa0files · 1\.5\xa0KiB$/],
    'not a language': ['Copy link', /^2\xa0files/],
  };
  for (const [lang, [copy, details]] of Object.entries(expected)) {
    await page.evaluate((lang) => (document.documentElement.lang = lang), lang);
    await expect(part(page, 'copy')).toHaveText(copy);
    await expect(part(page, 'details')).toHaveText(details);
    await expect(part(page, 'card')).toHaveCSS('direction', lang === 'ar-EG' ? 'rtl' : 'ltr');
  }

  await page.locator('soft-drop').evaluate((widget) => {
    widget.lang = 'cs';
    widget.strings = { files: { one: '{count} soubor', few: '{count} soubory', other: '{count} souborů' } };
  });
  await expect(part(page, 'details')).toHaveText(/^2\xa0soubory · 1,5/);
});
