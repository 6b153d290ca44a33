import type { Fault } from '../fault.js';
import type { Words } from '../text/words.js';
import { arrange, button, h, write } from './dom.js';

const FIRST_LINES = 3;
/** A refused folder can have thousands of files. */
const MORE_LINES = 100;

/** The first few errors, one on each line, and a button that shows more. */
export class FaultList {
  readonly element = h('p', 'error', { role: 'alert' });
  readonly #lines = h('span', '', { class: 'lines', tabindex: '-1' });
  readonly #more: HTMLButtonElement;
  #limit = FIRST_LINES;

  constructor(redraw: () => void) {
    this.#more = button('more', () => {
      this.#limit += MORE_LINES;
      // The button may go, and reading continues in the list.
      this.#lines.focus({ preventScroll: true });
      redraw();
    });
  }

  update(faults: Fault[], words: Words): void {
    if (faults.length === 0) this.#limit = FIRST_LINES;
    const lines = faults.slice(0, this.#limit).map((fault) => words.explain(fault));
    const count = faults.length - lines.length;
    write(this.#lines, lines.join('\n') + (count ? '\n' : ''));
    write(this.#more, words.say('more', { count }));
    arrange(this.element, [...(lines.length ? [this.#lines] : []), ...(count ? [this.#more] : [])]);
  }
}
