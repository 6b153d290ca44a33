// No test can operate the browser's dialog, so a real folder of the origin's own file system stands for its choice.
import { createHash } from 'node:crypto';

/** Runs in the page. */
export function standInForPicker() {
  window.showDirectoryPicker = async () =>
    (await navigator.storage.getDirectory()).getDirectoryHandle('Saved', { create: true });
}

/** The MD5 of each file in that folder by its path, and `null` for each empty folder. */
export async function folderContents(page) {
  const found = {};
  const report = `report${Math.random().toString(36).slice(2)}`;
  await page.exposeFunction(report, (path, base64) => {
    found[path] = base64 && (found[path] ?? createHash('md5')).update(base64, 'base64');
  });
  await page.evaluate(async (report) => {
    const base64Of = (file) =>
      new Promise((resolve) => {
        const reader = new FileReader();
        reader.onload = () => resolve(reader.result.split(',')[1] || '=');
        reader.readAsDataURL(file);
      });
    // In slices, since the data URL of a large file would be longer than a string can be.
    async function reportFile(path, file) {
      const slice = 2 ** 23;
      for (let at = 0; at <= file.size; at += slice)
        await window[report](path, await base64Of(file.slice(at, at + slice)));
    }
    async function walk(folder, prefix) {
      const entries = await Array.fromAsync(folder);
      if (entries.length === 0 && prefix) await window[report](prefix, null);
      for (const [name, handle] of entries) {
        if (handle.kind === 'directory') await walk(handle, `${prefix}${name}/`);
        else await reportFile(prefix + name, await handle.getFile());
      }
    }
    await walk(await window.showDirectoryPicker(), '');
  }, report);
  return Object.fromEntries(Object.entries(found).map(([path, hash]) => [path, hash && hash.digest('hex')]));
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
