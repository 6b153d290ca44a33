import { button, icon, label } from '../ui/dom.js';
import type { RenderState } from '../ui/render-state.js';
import type { Item } from './item.js';

/** One button for both Pause and Resume, so that it keeps the focus. */
export class PauseButton {
  readonly element: HTMLButtonElement;
  readonly #icons = [icon('pause'), icon('resume')] as const;

  constructor(toggle: () => void) {
    this.element = button('small pause-file', toggle, ...this.#icons);
  }

  update(item: Item | undefined, { words, disabled }: RenderState): void {
    const { element } = this;
    element.hidden = !item?.togglePause;
    if (!item?.togglePause) return;
    element.disabled = disabled;
    this.#icons[0].toggleAttribute('hidden', !!item.isPaused);
    this.#icons[1].toggleAttribute('hidden', !item.isPaused);
    label(element, words.say(item.isPaused ? 'resumeFile' : 'pauseFile', { name: item.path ?? item.name }));
  }
}
