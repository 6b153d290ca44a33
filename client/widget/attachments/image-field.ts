// The image layout: the zone becomes the picture, with buttons to choose, take, replace and remove it.
import { loadFailed } from '../../engine/errors.js';
import type { Choice } from '../choosing/choice.js';
import { rulesOf } from '../choosing/load-rules.js';
import { fromFiles } from '../choosing/sources.js';
import { fault } from '../fault.js';
import type { Settings } from '../settings.js';
import type { RenderState } from '../views/context.js';
import { button, h, icon, label, set, show, write } from '../views/dom.js';
import type { View } from '../views/view.js';
import { Words } from '../words.js';
import type { Item } from './item.js';
import { Picture } from './picture.js';
import { ProgressBar } from './progress-bar.js';
import { readRatio } from './ratio.js';

export class ImageField {
  readonly #picture = new Picture(h('div', '', { class: 'shown' }), 512, icon('upload'));
  readonly #bar = new ProgressBar();
  readonly #frame = h('div', 'picture', {}, this.#picture.element, this.#bar.element);
  readonly #status = h('div', 'file-details');
  readonly #camera = h('input', '', { type: 'file', hidden: '', accept: 'image/*' });
  readonly #take = button('take-photo', () => this.#camera.click());
  readonly #retry = button('retry', () => this.#item?.retry?.());
  readonly #remove = button('small remove-photo', () => this.#item?.remove(), icon('close'));
  readonly #holder = h('div', '', { class: 'holder' }, this.#frame, this.#remove);
  #item: Item | undefined;
  #words = new Words();
  /** Ends the crop dialog that is open, if there is no longer a reason for it. */
  #checkCrop: (() => void) | undefined;

  constructor(
    readonly settings: Settings,
    readonly view: View,
  ) {
    this.#camera.addEventListener('change', () => {
      const files = Array.from(this.#camera.files ?? []);
      this.#camera.value = '';
      if (files.length > 0) void view.context.queue.add(fromFiles(files));
    });
  }

  /** Refuses what is no image, and lets the visitor crop it. A cancelled crop leaves no file. */
  async prepare({ sources: [source], faults = [] }: Choice): Promise<Choice> {
    const { settings, view } = this;
    const rules = rulesOf(settings);
    // The queue refuses a wrong type in the usual words.
    if (!source || rules?.checkType(source.path, source.file.type)) return { sources: source ? [source] : [], faults };
    const { queue } = view.context;
    const { cancelCount } = queue;
    const { path } = source;
    const image = await createImageBitmap(source.file).catch(() => undefined);
    if (!image) return { sources: [], faults: [fault('unreadable_image', { path }), ...faults] };
    try {
      const ratio = readRatio(settings.crop);
      if (!ratio) return { sources: [source], faults };
      const cropping = await import('./crop/index.js').catch(() => undefined);
      if (!cropping) return { sources: [], faults: [loadFailed({ path })] };
      const end = new AbortController();
      this.#checkCrop = () => {
        if (queue.cancelCount !== cancelCount || !settings.isConnected || settings.matches(':disabled')) end.abort();
      };
      this.#checkCrop();
      const place = { root: view.root, words: this.#words, signal: end.signal };
      const file = await cropping.crop(source, image, ratio, place, (name, type) => !rules?.checkType(name, type));
      return { sources: file ? [{ file, path: file.name }] : [], faults };
    } catch {
      return { sources: [], faults: [fault('unreadable_image', { path }), ...faults] };
    } finally {
      this.#checkCrop = undefined;
      image.close();
    }
  }

  update(active: boolean, item: Item | undefined, renderState: RenderState): void {
    const { words, disabled, formWaits } = renderState;
    const { zone } = this.view;
    this.#item = item;
    this.#words = words;
    this.#checkCrop?.();
    this.#mount(active);
    if (!active) return;

    const { name = '', state, details, progress, removable } = item?.describe(renderState) ?? {};
    zone.texts.choose = item ? 'replacePhoto' : 'choosePhoto';
    this.#frame.style.setProperty('--_ratio', String(readRatio(this.settings.crop) ?? 1));
    set(this.#frame, { part: `picture ${state ?? 'empty'}`, 'data-state': state ?? 'empty' });
    set(this.#picture.element, { role: item ? 'img' : null, 'aria-label': item ? words.say('photo') : null });
    this.#picture.show(item?.picture(512));
    this.#bar.update({ name, progress });
    const isNews = state === 'sending' || state === 'failed' || state === 'gone';
    set(this.#status, { 'data-state': state ?? null });
    show(this.#status, formWaits ? words.say('formWaits') : isNews && details);
    set(this.#camera, { capture: this.settings.capture || 'user' });
    write(this.#take, words.say('takePhoto'));
    show(this.#retry, state === 'failed' && words.say('retry'));
    const isSettled = state === 'earlier' || state === 'gone' || state === 'stored';
    this.#remove.hidden = !removable;
    label(this.#remove, words.say(isSettled ? 'removePhoto' : 'cancel'));
    for (const control of [this.#camera, this.#take, this.#retry, this.#remove]) control.disabled = disabled;
  }

  #mount(active: boolean): void {
    const { element, chooseFiles } = this.view.zone;
    if (active === element.contains(this.#frame)) return;
    const controls = [this.#take, this.#retry, this.#camera];
    if (active) {
      element.prepend(this.#holder, this.#status);
      chooseFiles.after(...controls);
    } else {
      for (const part of [this.#holder, this.#status, ...controls]) part.remove();
    }
  }
}
