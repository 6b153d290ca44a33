// The card of an upload that an earlier visit left unfinished, and that does not go on by itself.
import type { EarlierUpload } from '../../../engine/restore/earlier-upload.js';
import type { Choice } from '../../choosing/choice.js';
import type { RenderState } from '../../ui/render-state.js';
import { button, h, icon, label, line, write } from '../../ui/dom.js';
import { canReopen, reopen } from './reopen.js';

const NAMES_SHOWN = 3;

interface Actions {
  /** Goes on with the files that are at hand. */
  resume(): void;
  choose(choice: Choice): void;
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
    readonly upload: EarlierUpload,
    actions: Actions,
  ) {
    this.#reopenable = canReopen(upload.record);
    const resume = async (): Promise<void> => {
      if (upload.hasFilesAtHand) return actions.resume();
      if (!this.#reopenable) return actions.pick(this.#fromFolder);
      if (this.#opening) return;
      this.#opening = true;
      const choice = await reopen(upload.record);
      this.#opening = false;
      this.#reopenable = false;
      if (choice) actions.choose(choice);
      actions.redraw();
    };
    this.#resume = button('primary resume', () => void resume());
    this.#dismiss = button('small dismiss', () => actions.forget(), icon('close'));
    const heading = h('div', '', { class: 'words' }, this.#status, this.#names);
    const header = h('div', 'header', {}, heading, h('div', 'actions', {}, this.#resume, this.#dismiss));
    this.element = h('div', 'card unfinished', {}, header, this.#hint);
  }

  get #fromFolder(): boolean {
    return !!this.upload.record.files[0]?.[0].includes('/');
  }

  update({ words, disabled }: RenderState): void {
    const { files } = this.upload.record;
    const names = files.slice(0, NAMES_SHOWN).map(([, path]) => words.isolate(path));
    const more = files.length > NAMES_SHOWN ? ` ${words.say('more', { count: files.length - NAMES_SHOWN })}` : '';
    const isResumable = this.#reopenable || this.upload.hasFilesAtHand;
    write(this.#status, words.say('unfinished'));
    write(this.#names, line(names.join(', ') + more, words.size(files.reduce((sum, [, , size]) => sum + size, 0))));
    write(this.#hint, words.say(isResumable ? 'resumeHint' : 'chooseAgainHint'));
    write(this.#resume, words.say(isResumable ? 'resume' : 'chooseAgain'));
    label(this.#dismiss, words.say('dismiss'));
    this.#resume.disabled = this.#dismiss.disabled = disabled;
  }
}
