// The button "Save to a folder". What it starts loads on demand.
import { MiB } from '../../../shared/chunks.js';
import type { DownloadPageData } from '../../../shared/download-page.js';
import { find, make } from '../common/dom.js';
import { t } from '../common/texts.js';

/** A smaller file that is alone gains nothing over the browser's own download. */
const LARGE = 32 * MiB;

type Picker = (options: { id: string; mode: 'readwrite'; startIn: string }) => Promise<FileSystemDirectoryHandle>;

/** `save` gets the folder that the visitor is still choosing, or undefined if they cancel, and can prepare meanwhile. */
export function offerFolder(
  { fileCount, size }: Pick<DownloadPageData, 'fileCount' | 'size'>,
  save: (folder: Promise<FileSystemDirectoryHandle | undefined>) => Promise<void>,
): void {
  const browser = window as { showDirectoryPicker?: Picker };
  if (!browser.showDirectoryPicker || (fileCount === 1 && size < LARGE)) return;
  const template = find<HTMLTemplateElement>('#folder-button');
  template.replaceWith(template.content);
  const button = find('[data-save-folder]');
  const notLoaded = make('p', { className: 'card problem', role: 'alert' }, t.say('errors.unreachable'));

  button.addEventListener('click', () => {
    if (button.ariaDisabled) return;
    button.ariaDisabled = 'true';
    notLoaded.remove();
    const choosing = browser.showDirectoryPicker?.({ id: 'softdrop', mode: 'readwrite', startIn: 'downloads' });
    const folder = Promise.resolve(choosing).catch((error: Error) => {
      if (error.name === 'AbortError') return undefined;
      throw error;
    });
    // `save` reports this, once it has loaded.
    folder.catch(() => undefined);
    void save(folder)
      .catch(() => find('#saves').prepend(notLoaded))
      .finally(() => (button.ariaDisabled = null));
  });
}
