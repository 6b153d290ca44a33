// No test can operate the browser's dialog, so a real folder of the origin's own file system stands for its choice.
import { md5 } from '../../test/support/data.js';

/** Runs in the page. */
export function standInForPicker() {
  window.showDirectoryPicker = async () =>
    (await navigator.storage.getDirectory()).getDirectoryHandle('Saved', { create: true });
}

/** The MD5 of each file in that folder by its path, and `null` for each empty folder. */
export async function folderContents(page) {
  const found = {};
  const report = `report${Math.random().toString(36).slice(2)}`;
  await page.exposeFunction(
    report,
    (path, base64) => void (found[path] = base64 && md5(Buffer.from(base64, 'base64'))),
  );
  await page.evaluate(async (report) => {
    const base64Of = (file) =>
      new Promise((resolve) => {
        const reader = new FileReader();
        reader.onload = () => resolve(reader.result.split(',')[1] || '=');
        reader.readAsDataURL(file);
      });
    async function walk(folder, prefix) {
      const entries = await Array.fromAsync(folder);
      if (entries.length === 0 && prefix) await window[report](prefix, null);
      for (const [name, handle] of entries) {
        if (handle.kind === 'directory') await walk(handle, `${prefix}${name}/`);
        else await window[report](prefix + name, await base64Of(await handle.getFile()));
      }
    }
    await walk(await window.showDirectoryPicker(), '');
  }, report);
  return found;
}

/** Writes each text at its path in that folder, and deletes the paths that have `null`. */
export function changeFolder(page, changes) {
  return page.evaluate(async (changes) => {
    for (const [path, text] of Object.entries(changes)) {
      const names = path.split('/');
      const name = names.pop();
      let folder = await window.showDirectoryPicker();
      for (const step of names) folder = await folder.getDirectoryHandle(step, { create: true });
      if (text === null) await folder.removeEntry(name, { recursive: true });
      else
        await new Blob([text])
          .stream()
          .pipeTo(await (await folder.getFileHandle(name, { create: true })).createWritable());
    }
  }, changes);
}
