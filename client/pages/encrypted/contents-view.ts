// Fills the page from the manifest. Everything in that is the sender's text, and stays text.
import type { EncryptedPageData } from '../../../shared/encrypted.js';
import { defaultZipName } from '../../../shared/labels.js';
import { baseName, commonNameOf } from '../../../shared/paths.js';
import { totalSize } from '../../../shared/sizes.js';
import type { Manifest, ManifestFile } from '../../engine/encryption/manifest.js';
import type { EncryptedContents } from '../../engine/encryption/receiving/contents.js';
import { encryptedTree } from '../../engine/encryption/receiving/tree.js';
import type { LinkReader } from '../../engine/receiving/link-reader.js';
import { find, make, type Child } from '../common/dom.js';
import { isInAppBrowser } from '../common/in-app.js';
import { phrase, t } from '../common/texts.js';
import { watchAllowance } from '../download/allowance.js';
import { offerFolder } from '../download/folder-offer.js';
import { describeFailure } from './failures.js';
import { Images, isImage } from './images.js';
import { save } from './saving/save.js';

const ROWS_AT_ONCE = 200;

function icon(name: 'file' | 'download'): Node {
  return find<HTMLTemplateElement>('#icons').content.children[name === 'file' ? 0 : 1]?.cloneNode(true) as Node;
}

/** As on the page of any transfer: anyone can type any name. */
function senderOf({ senderName, senderEmail, title, message }: Manifest, isKnown: boolean): Child {
  const name = senderName ?? senderEmail;
  const isUnverified = !isKnown && (name ?? title ?? message) !== undefined;
  if (name === undefined && !isUnverified) return undefined;
  const [initial] = name?.match(/[\p{L}\p{N}]/u) ?? ['?'];
  const from = name
    ? phrase('download.from', { name: make('b', {}, make('bdi', {}, name)) })
    : [t.say('download.fromNobody')];
  const address = senderName && senderEmail && make('bdi', { className: 'quiet' }, senderEmail);
  const badge = make('span', { className: 'badge caution' }, t.say('download.unverified'));
  const warning = isUnverified && make('p', { className: 'quiet small' }, badge, ' ', t.say('download.unverifiedWhy'));
  const avatar = make('span', { className: 'avatar', ariaHidden: 'true' }, initial.toUpperCase());
  return make('div', { className: 'sender' }, avatar, make('div', {}, make('p', {}, ...from, ' ', address), warning));
}

function noteOf({ message, fields }: Manifest): HTMLElement {
  const pairs = fields.flatMap(([name, value]) => [
    make('dt', { dir: 'auto' }, name),
    make('dd', { dir: 'auto' }, value),
  ]);
  return make(
    'div',
    {},
    message && make('p', { className: 'sender-message', dir: 'auto' }, message),
    pairs.length > 0 && make('dl', { className: 'form-fields' }, ...pairs),
  );
}

function fileRow(file: ManifestFile, images: Images | undefined, onSave: () => void): HTMLElement {
  const name = baseName(file.path);
  const folder = file.path.slice(0, -name.length - 1);
  const facts = make(
    'span',
    { className: 'quiet small' },
    folder && make('bdi', {}, folder),
    folder && ' · ',
    make('bdi', {}, t.size(file.size)),
  );
  const thumb = make('span', { className: 'thumb' }, icon('file'));
  const content = [thumb, make('span', { className: 'caption' }, make('bdi', {}, name), facts)];
  const hasPreview = images && isImage(file);
  if (hasPreview) images.thumbnail(file, thumb);
  const entry = hasPreview
    ? make('button', { className: 'entry', onclick: () => images.showInDialog(file) }, ...content)
    : make('span', { className: 'entry' }, ...content);
  const ariaLabel = t.say('download.downloadNamed', { name });
  return make(
    'li',
    {},
    entry,
    make('button', { className: 'row-button', ariaLabel, onclick: onSave }, icon('download')),
  );
}

function listInSteps(files: ManifestFile[], rowOf: (file: ManifestFile) => HTMLElement): Node[] {
  const list = make('ul', { className: 'entries' });
  const more = make('button', { className: 'button plain' }, t.say('site.showMore'));
  function extend(): Element | undefined {
    const rows = files.slice(list.childElementCount, list.childElementCount + ROWS_AT_ONCE).map(rowOf);
    list.append(...rows);
    more.hidden = list.childElementCount === files.length;
    return rows[0];
  }
  more.addEventListener('click', () => extend()?.querySelector('button')?.focus());
  extend();
  return [list, more];
}

export function showContents(contents: EncryptedContents, source: LinkReader, data: EncryptedPageData): void {
  const { manifest, soleFile } = contents;
  const { files, title } = manifest;
  const images = data.hasPreviews ? new Images(contents, source) : undefined;
  const allowance = document.querySelector<HTMLElement>('#allowance');
  const refreshAllowance = allowance ? watchAllowance(allowance) : undefined;
  const start = (...download: Parameters<typeof save>): void => void save(...download).then(() => refreshAllowance?.());
  const saveOne = (file: ManifestFile): void =>
    start(file.path, (options) => contents.file(file, source.entry(contents.positionOf(file)).stream(options)));

  const count = t.say('site.files', { count: files.length });
  const heading = title ?? commonNameOf(files[0]?.path ?? '', files);
  const zipName = `${defaultZipName(t, { label: contents.label, title, fileCount: files.length })}.zip`;
  find('#name').textContent = heading ?? count;
  find('#amount').append(files.length > 1 && heading ? `${count} · ` : '', make('bdi', {}, t.size(totalSize(files))));
  if (!find('#sender').firstElementChild) find('#sender').append(senderOf(manifest, data.isSenderKnown) || '');
  find('#note').append(noteOf(manifest));
  find('#save-all span').textContent = t.say(soleFile ? 'download.download' : 'download.downloadAll');
  find('#save-all').onclick = () =>
    soleFile
      ? saveOne(soleFile)
      : start('', (options) => ({ ...contents.all(source.all().stream(options)), name: zipName }));
  offerFolder({ fileCount: files.length, size: totalSize(files) }, async (folder) => {
    const { saveToFolder } = await import('../download/save-to-folder.js');
    await saveToFolder(folder, { link: source, treeOf: (list) => encryptedTree(contents, list), describeFailure });
    refreshAllowance?.();
  });

  if (soleFile && !title) find('#files').remove();
  else find('#files').append(...listInSteps(files, (file) => fileRow(file, images, () => saveOne(file))));
  if (soleFile && isImage(soleFile)) {
    void images?.full(soleFile).then((image) => find('#note').append(make('div', { className: 'sole-media' }, image)));
  }
  find('#opened').classList.toggle('narrow', soleFile !== undefined);
  // Before any press, which may spend a limited link's only download.
  if (isInAppBrowser()) find('#opened').prepend(make('p', { className: 'note' }, t.say('encryption.inApp')));
  find('#locked').remove();
  find('#opened').hidden = false;
}
