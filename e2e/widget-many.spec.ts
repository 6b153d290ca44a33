// Many files, and one among them that fails.
import { renameSync, rmSync } from 'node:fs';
import { md5, MiB, randomData } from '../test/support/data.js';
import { unzipAt } from '../test/support/zip.js';
import { button, expect, link, part, pick, record, test } from './support/widget.js';

test('10,000 files travel many to a request, and only the rows in view are drawn', async ({ page, serve, embed }) => {
  test.slow();
  await embed((await serve()).url);
  let requests = 0;
  page.on('request', () => requests++);
  const transfer = await page.locator('soft-drop').evaluate((widget) => {
    const made = new Promise((resolve) =>
      widget.addEventListener('softdrop:complete', ({ detail }) => resolve(detail.files.length)),
    );
    widget.addFiles(Array.from({ length: 10_000 }, (_, number) => new File([`file ${number}`], `${number}.txt`)));
    return made;
  });
  expect(transfer).toBe(10_000);
  expect(requests).toBeLessThan(500);
  await expect(part(page, 'details')).toContainText('10,000 files');
  expect(await part(page, 'file').count()).toBeLessThan(20);

  await part(page, 'files').press('End');
  await expect(page.getByText('9999.txt')).toBeInViewport();
  await expect(part(page, 'file').last()).toHaveAttribute('aria-posinset', '10000');
  expect(await part(page, 'file').count()).toBeLessThan(20);
});

/** Starts an upload of twenty files and a large one, of which `17.txt` cannot be read. */
async function failOne({ page, serve, slowly, embed, save }) {
  const relay = await slowly(await serve());
  relay.hurry();
  await embed(relay.url, { body: '<soft-drop manual></soft-drop>' });
  const errors = await record(page, 'error');
  const paths = Array.from({ length: 20 }, (_, number) => save(`${number}.txt`, `file ${number}`));
  await pick(page, [save('large.bin', randomData(3 * MiB)), ...paths]);
  await expect(part(page, 'details')).toContainText('21 files');
  renameSync(paths[17], `${paths[17]}.away`);
  await button(page, 'Upload').click();
  await expect(part(page, 'status')).toHaveText('Upload stopped');
  await expect.poll(errors).toMatchObject([{ code: 'source_changed', path: '17.txt' }]);
  await expect(part(page, 'card').getByRole('alert')).toContainText('17.txt was changed or deleted');
  await expect(part(page, 'file').first()).toContainText('17.txt');

  const before = relay.sent;
  const delivered = async () => {
    const url = await link(page);
    expect(relay.sent - before).toBeLessThan(50_000);
    return (await unzipAt(url)).files;
  };
  return { path: paths[17], delivered };
}

test('one failed file is retried without sending the others again', async ({ page, serve, slowly, embed, save }) => {
  const { path, delivered } = await failOne({ page, serve, slowly, embed, save });
  renameSync(`${path}.away`, path);
  await button(page, 'Retry 17.txt').click();
  const files = await delivered();
  expect([Object.keys(files).length, files['17.txt']]).toEqual([21, md5('file 17')]);
});

test('or it is left out', async ({ page, serve, slowly, embed, save }) => {
  const { delivered } = await failOne({ page, serve, slowly, embed, save });
  await button(page, 'Leave out and go on').click();
  const files = await delivered();
  expect([Object.keys(files).length, files['17.txt']]).toEqual([20, undefined]);
});

test('or it is chosen again after an edit, and joins the same link', async ({ page, serve, slowly, embed, save }) => {
  const { path, delivered } = await failOne({ page, serve, slowly, embed, save });
  rmSync(`${path}.away`);
  await pick(page, save('17.txt', 'edited'));
  const files = await delivered();
  expect([Object.keys(files).length, files['17.txt']]).toEqual([21, md5('edited')]);
  await expect(part(page, 'card')).toHaveCount(1);
});
