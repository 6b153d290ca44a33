import { find, make, rowButton, type Child } from '../common/dom.js';
import { t } from '../common/texts.js';

const DRAW_MS = 200;

/** The card of each key, so that another try replaces the last one, and a double click starts one download. */
const cards = new Map<string, HTMLElement>();

/** Shows how a download goes that the page itself saves, and asks before the page is left meanwhile. */
export class SaveCard {
  private readonly status = make('p', { role: 'status' });
  private readonly bar = make('progress', {});
  private readonly amount = make('span', { className: 'quiet small' });
  private readonly details: HTMLElement;
  private readonly card: HTMLElement;
  private readonly askBeforeLeaving = (event: Event): void => event.preventDefault();
  private shownAt = -Infinity;

  static isSaving(key: string): boolean {
    return cards.get(key)?.dataset.state === 'saving';
  }

  /** Its Cancel aborts `stop`. */
  constructor(
    key: string,
    private readonly name: string,
    private readonly saving: string,
    private readonly stop: AbortController,
  ) {
    this.bar.ariaLabel = saving;
    this.details = make('div', { className: 'progress-row' }, this.bar, this.amount, this.cancelButton());
    this.card = make('div', { className: 'card save' }, this.status, this.details);
    this.card.dataset.state = 'saving';
    cards.get(key)?.remove();
    cards.set(key, this.card);
    find('#saves').prepend(this.card);
    this.say(saving);
    this.card.scrollIntoView({ block: 'nearest' });
    addEventListener('beforeunload', this.askBeforeLeaving);
  }

  showProgress(done: number, total: number, text = this.saving): void {
    if (text === this.status.textContent && done < total && performance.now() - this.shownAt < DRAW_MS) return;
    this.shownAt = performance.now();
    this.say(text);
    this.bar.max = total || 1;
    this.bar.value = done;
    this.amount.textContent = t.say('download.amount', { done: t.size(Math.round(done)), total: t.size(total) });
  }

  showWaiting(): void {
    this.say(t.say('download.waiting'));
  }

  /** Gives the index of the answer, and rejects on Cancel. The first answer has the focus, so it must be harmless. */
  async ask(question: string, content: Child, answers: string[]): Promise<number> {
    const { signal } = this.stop;
    signal.throwIfAborted();
    const buttons = make('div', { className: 'buttons' });
    const form = make('div', { role: 'group', ariaLabel: question }, content, buttons);
    this.say(question);
    this.details.replaceWith(form);
    try {
      return await new Promise((resolve, reject) => {
        const buttonFor = (answer: string, index: number): HTMLElement =>
          make('button', { className: 'button plain', onclick: () => resolve(index) }, answer);
        buttons.append(...answers.map(buttonFor), this.cancelButton());
        buttons.querySelector('button')?.focus();
        signal.addEventListener('abort', () => reject(signal.reason as Error));
      });
    } finally {
      form.replaceWith(this.details);
      this.say(this.saving);
    }
  }

  end(state: 'saved' | 'unconfirmed' | 'failed', text: string, ...more: Child[]): void {
    removeEventListener('beforeunload', this.askBeforeLeaving);
    this.card.dataset.state = state;
    if (state === 'failed') this.status.replaceWith(make('p', { className: 'problem', role: 'alert' }, text));
    else this.say(text);
    this.details.replaceWith(...more.flatMap((child) => child || []));
  }

  remove(): void {
    this.end('unconfirmed', '');
    this.card.remove();
  }

  private cancelButton(): HTMLElement {
    return rowButton(t.say('site.cancel'), this.name, () => this.stop.abort());
  }

  /** A screen reader would announce the same text again. */
  private say(text: string): void {
    if (this.status.textContent !== text) this.status.textContent = text;
  }
}
