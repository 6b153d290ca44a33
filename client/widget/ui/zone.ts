// The place to drop files, with the buttons and inputs that pick them.
import type { Rules } from '../choosing/rules.js';
import type { Settings } from '../settings.js';
import type { StringName } from '../text/locales/en.js';
import type { Words } from '../text/words.js';
import { button, h, icon, line, set, show, write } from './dom.js';
import type { RenderState } from './render-state.js';

/** How a layout wants the zone to differ from its default. */
export interface ZoneOptions {
  prompt?: StringName | undefined;
  chooseLabel?: StringName;
  /** Shrinks it to one line, to leave room for what is below. */
  collapsed?: boolean;
  /** Keeps `capture` off the picker, for a layout that has its own camera button. */
  ignoresCapture?: boolean;
}

/** Calls `picked` with the files of each pick in a file input. */
export function onPick(input: HTMLInputElement, picked: (files: File[]) => void): void {
  input.addEventListener('change', () => {
    const files = Array.from(input.files ?? []);
    // Otherwise picking the same file again would fire no `change`.
    input.value = '';
    if (files.length) picked(files);
  });
}

function hintFor({ types, maxFiles, maxFileSize, maxTransferSize }: Rules, words: Words): string {
  return line(
    words.isolate(words.types(types)),
    maxFiles !== 1 && maxFiles < Infinity && words.say('hintFiles', { count: maxFiles }),
    maxFileSize < Infinity && words.say('hintFileSize', { limit: words.limit(maxFileSize) }),
    maxTransferSize < Infinity && words.say('hintTransferSize', { limit: words.limit(maxTransferSize) }),
  );
}

export class Zone {
  readonly fileInput = h('input', '', { type: 'file', hidden: '' });
  readonly folderInput = h('input', '', { type: 'file', hidden: '', webkitdirectory: '' });
  readonly chooseFiles = button('primary choose-files', () => this.fileInput.click());
  readonly #chooseFolder = button('choose-folder', () => this.folderInput.click());
  readonly #prompt = h('slot', '', { name: 'prompt' });
  readonly #hint = h('slot', '', { name: 'hint' });
  readonly #words = h(
    'div',
    '',
    { class: 'words', id: 'words' },
    h('div', 'prompt', {}, this.#prompt),
    h('div', 'hint', {}, this.#hint),
  );
  readonly element = h(
    'div',
    'zone',
    {},
    h('div', 'icon', {}, h('slot', '', { name: 'icon' }, icon('upload'))),
    this.#words,
    h('div', 'actions', {}, this.chooseFiles, this.#chooseFolder),
  );

  constructor(picked: (files: File[]) => void) {
    set(this.chooseFiles, { 'aria-describedby': 'words' });
    for (const input of [this.fileInput, this.folderInput]) onPick(input, picked);
    this.element.addEventListener('click', (event) => {
      if (!(event.target as Element).closest('a, button, input')) this.fileInput.click();
    });
  }

  update(state: RenderState & { settings: Settings; rules: Rules }, options: ZoneOptions): void {
    const { settings, rules, words, disabled } = state;
    const single = rules.singleFile;
    this.element.hidden = settings.noZone;
    set(this.fileInput, {
      accept: rules.pickerTypes || null,
      capture: options.ignoresCapture ? null : settings.capture,
      multiple: single ? null : '',
    });
    for (const control of [this.fileInput, this.folderInput, this.chooseFiles, this.#chooseFolder]) {
      control.disabled = disabled;
    }
    write(this.#prompt, words.say(options.prompt ?? (single ? 'promptOne' : 'prompt')));
    write(this.chooseFiles, words.say(options.chooseLabel ?? (single ? 'chooseFile' : 'chooseFiles')));
    show(this.#chooseFolder, !single && !settings.noFolders && words.say('chooseFolder'));
    write(this.#hint, hintFor(rules, words));
  }
}
