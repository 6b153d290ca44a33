import { h, set } from '../views/dom.js';
import type { Description } from './item.js';

export class ProgressBar {
  readonly #fill = h('div', 'progress-fill');
  readonly element = h('div', 'progress', { role: 'progressbar' }, this.#fill);

  update({ name, progress }: Pick<Description, 'name' | 'progress'>): void {
    const percent = Math.floor((progress ?? 0) * 100);
    this.element.hidden = progress === undefined;
    this.#fill.style.width = `${percent}%`;
    set(this.element, { 'aria-label': name, 'aria-valuenow': percent });
  }
}
