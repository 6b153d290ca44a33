// The card of an upload that an earlier visit left unfinished, with the button that resumes it.
import { canReopen, reopen } from './reopen.js';
import type { UnfinishedRecord } from './store.js';
import type { Choice } from '../../choosing/choice.js';
import type { RenderState } from '../../ui/render-state.js';
import { button, h, icon, label, line, write } from '../../ui/dom.js';

const NAMES_SHOWN = 3;

interface Actions {
  resume(choice: Choice): void;
  pick(folder: boolean): void;
  forget(): void;
  redraw(): void;
}

export class UnfinishedCard {
  readonly element: HTMLElement;
  readonly #status = h('span', 'status');
  readonly #names = h('p', 'details');
  readonly #hint = h('p', 'note');
  readonly #resume: HTMLButtonElement;
  readonly #dismiss: HTMLButtonElement;
  #reopenable: boolean;
  #opening = false;

  constructor(
    readonly record: UnfinishedRecord,
    actions: Actions,
  ) {
    this.#reopenable = canReopen(record);
    const resume = async (): Promise<void> => {
      if (!this.#reopenable) return actions.pick(this.#fromFolder);
      if (this.#opening) return;
      this.#opening = true;
      const choice = await reopen(record);
      this.#opening = false;
      this.#reopenable = false;
      if (choice) actions.resume(choice);
      actions.redraw();
    };
    this.#resume = button('primary resume', () => void resume());
    this.#dismiss = button('small dismiss', () => actions.forget(), icon('close'));
    const heading = h('div', '', { class: 'words' }, this.#status, this.#names);
    const header = h('div', 'header', {}, heading, h('div', 'actions', {}, this.#resume, this.#dismiss));
    this.element = h('div', 'card unfinished', {}, header, this.#hint);
  }

  get #fromFolder(): boolean {
    return !!this.record.files[0]?.[0].includes('/');
  }

  update({ words, disabled }: RenderState): void {
    const { files } = this.record;
    const names = files.slice(0, NAMES_SHOWN).map(([, path]) => words.isolate(path));
    const more = files.length > NAMES_SHOWN ? ` ${words.say('more', { count: files.length - NAMES_SHOWN })}` : '';
    write(this.#status, words.say('unfinished'));
    write(this.#names, line(names.join(', ') + more, words.size(files.reduce((sum, [, , size]) => sum + size, 0))));
    write(this.#hint, words.say(this.#reopenable ? 'resumeHint' : 'chooseAgainHint'));
    write(this.#resume, words.say(this.#reopenable ? 'resume' : 'chooseAgain'));
    label(this.#dismiss, words.say('dismiss'));
    this.#resume.disabled = this.#dismiss.disabled = disabled;
  }
}
