// The image layout: the zone becomes the picture, with buttons to choose, take, replace and remove it.
import { canBeResized, HEADER_SIZE } from '../../../../shared/pictures.js';
import { loadFailed } from '../../../engine/errors.js';
import type { Source } from '../../choosing/choice.js';
import { startOf } from '../../choosing/picture-type.js';
import { loadEditor } from '../../choosing/pictures.js';
import { fromFiles } from '../../choosing/sources.js';
import { fault, type Fault } from '../../fault.js';
import type { DialogHost } from '../../pictures/crop/dialog.js';
import { button, h, icon, label, set, show, write } from '../../ui/dom.js';
import { onPick } from '../../ui/zone.js';
import { AttachmentLayout } from '../attachments.js';
import type { Item } from '../item.js';
import type { LayoutHost, Rendering } from '../layout.js';
import { Picture } from '../picture.js';
import { ProgressBar } from '../progress-bar.js';
import { readRatio } from './ratio.js';

export class ImageLayout extends AttachmentLayout {
  readonly rules = { accept: 'image/*', maxFiles: 1 };
  readonly #picture = new Picture(h('div', '', { class: 'shown' }), 512, icon('upload'));
  readonly #bar = new ProgressBar();
  readonly #frame = h('div', 'picture', {}, this.#picture.element, this.#bar.element);
  readonly #status = h('div', 'file-details');
  readonly #camera = h('input', '', { type: 'file', hidden: '', accept: 'image/*' });
  readonly #take = button('take-photo', () => this.#camera.click());
  readonly #retry = button('retry', () => this.#item?.retry?.());
  readonly #pause = button('pause', () => this.#item?.togglePause?.());
  readonly #remove = button('small remove-photo', () => this.#item?.remove?.(), icon('close'));
  readonly #holder = h('div', '', { class: 'holder' }, this.#frame, this.#remove);
  #item: Item | undefined;
  /** Aborting it closes the crop dialog. */
  #cropping: AbortController | undefined;

  constructor(host: LayoutHost, replaced: AbortSignal) {
    super(host, replaced);
    onPick(this.#camera, (files) => void host.intake.add(fromFiles(files)));
    const { element, chooseFiles } = host.view.zone;
    const controls = [this.#take, this.#pause, this.#retry, this.#camera];
    element.prepend(this.#holder, this.#status);
    chooseFiles.after(...controls);
    replaced.addEventListener('abort', () => {
      this.#cropping?.abort();
      for (const part of [this.#holder, this.#status, ...controls]) part.remove();
    });
  }

  /** Refuses a file that cannot be decoded. Any other is cropped, or converted if the service could not show it. */
  async prepare(source: Source, cancelled: AbortSignal): Promise<Source | Fault | undefined> {
    const { file, path } = source;
    const { settings, rules } = this.host;
    const ratio = readRatio(settings.crop);
    let image: ImageBitmap | undefined;
    try {
      image = await createImageBitmap(file);
      const { width, height } = image;
      const header = await startOf(file, HEADER_SIZE);
      if (!ratio && canBeResized({ header, size: file.size, width, height })) return source;
      const editor = await loadEditor();
      if (!editor) return loadFailed({ path });
      const original = { ...source, image, accepts: (name: string, type: string) => !rules.checkType(name, type) };
      return await (ratio ? editor.crop(original, ratio, this.#dialogHost(cancelled)) : editor.convert(original));
    } catch {
      return fault('unreadable_image', { path });
    } finally {
      image?.close();
    }
  }

  render(): Rendering {
    const items = this.items();
    this.#item = items.at(-1);
    this.#closeCropIfUnusable();
    this.#renderPicture(this.#item);
    this.list.update(items, { hasRows: false, hasUpload: true });
    const chooseLabel = this.#item ? 'replacePhoto' : 'choosePhoto';
    return { elements: [this.list.element], zone: { chooseLabel, ignoresCapture: true } };
  }

  #dialogHost(cancelled: AbortSignal): DialogHost {
    const cropping = (this.#cropping = new AbortController());
    if (cancelled.aborted) cropping.abort();
    cancelled.addEventListener('abort', () => cropping.abort());
    this.#closeCropIfUnusable();
    return { root: this.host.view.root, words: this.host.words, signal: cropping.signal };
  }

  #closeCropIfUnusable(): void {
    if (this.host.disabled || !this.host.settings.isConnected) this.#cropping?.abort();
  }

  #renderPicture(item: Item | undefined): void {
    const { settings, words, disabled, formWaits } = this.host;
    const { name = '', state, details, progress } = item ?? {};
    this.#frame.style.setProperty('--_ratio', String(readRatio(settings.crop) ?? 1));
    set(this.#frame, { part: `picture ${state ?? 'empty'}`, 'data-state': state ?? 'empty' });
    set(this.#picture.element, { role: item ? 'img' : null, 'aria-label': item ? words.say('photo') : null });
    this.#picture.show(item?.picture(512));
    this.#bar.update(name, progress);
    const needsStatus = state === 'sending' || state === 'failed' || state === 'gone';
    set(this.#status, { 'data-state': state ?? null });
    show(this.#status, formWaits ? words.say('formWaits') : needsStatus && details);
    set(this.#camera, { capture: settings.capture || 'user' });
    write(this.#take, words.say('takePhoto'));
    show(this.#pause, item?.togglePause && words.say(item.isPaused ? 'resume' : 'pause'));
    show(this.#retry, state === 'failed' && words.say('retry'));
    const isSettled = state === 'earlier' || state === 'gone' || state === 'stored';
    this.#remove.hidden = !item?.remove;
    label(this.#remove, words.say(isSettled ? 'removePhoto' : 'cancel'));
    for (const control of [this.#camera, this.#take, this.#pause, this.#retry, this.#remove])
      control.disabled = disabled;
  }
}
