import { h, set } from '../ui/dom.js';

export class ProgressBar {
  readonly #fill = h('div', 'progress-fill');
  readonly element = h('div', 'progress', { role: 'progressbar' }, this.#fill);

  /** `fraction` is from 0 to 1. Without one the bar is hidden. */
  update(label: string, fraction: number | undefined): void {
    const percent = (fraction ?? 0) * 100;
    this.element.hidden = fraction === undefined;
    this.#fill.style.width = `${percent}%`;
    set(this.element, { 'aria-label': label, 'aria-valuenow': Math.floor(percent) });
  }
}
