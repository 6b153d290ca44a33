// The place to drop files, with the buttons and inputs that pick them.
import { hasLimits, rulesOf } from '../choosing/load-rules.js';
import type { StringName } from '../locales/en.js';
import type { Settings } from '../settings.js';
import type { Words } from '../words.js';
import { button, h, icon, set, show, write } from './dom.js';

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
  /** What a layout says in place of the usual texts. */
  texts: { prompt?: StringName; choose?: StringName } = {};

  constructor(picked: (files: File[]) => void) {
    set(this.chooseFiles, { 'aria-describedby': 'words' });
    for (const input of [this.fileInput, this.folderInput]) {
      input.addEventListener('change', () => {
        const files = Array.from(input.files ?? []);
        // Otherwise picking the same file again would be no change.
        input.value = '';
        if (files.length) picked(files);
      });
    }
    this.element.addEventListener('click', (event) => {
      if (!(event.target as Element).closest('a, button, input')) this.fileInput.click();
    });
  }

  update(settings: Settings, words: Words, disabled: boolean, reading: boolean): void {
    const rules = rulesOf(settings);
    this.element.hidden = settings.noZone;
    const single = (rules?.maxFiles ?? Number(settings.maxFiles)) === 1;
    set(this.fileInput, {
      accept: (rules?.pickerTypes ?? settings.accept) || null,
      // The image layout has another button for the camera.
      capture: settings.layout === 'image' ? null : settings.capture,
      multiple: single ? null : '',
    });
    for (const control of [this.fileInput, this.folderInput, this.chooseFiles, this.#chooseFolder]) {
      control.disabled = disabled;
    }
    write(this.#prompt, words.say(this.texts.prompt ?? (reading ? 'reading' : single ? 'promptOne' : 'prompt')));
    write(this.chooseFiles, words.say(this.texts.choose ?? (single ? 'chooseFile' : 'chooseFiles')));
    show(this.#chooseFolder, !single && !settings.noFolders && words.say('chooseFolder'));
    // While the rules load, a space keeps their line.
    write(this.#hint, rules?.describe(words) ?? (hasLimits(settings) ? '\u00a0' : ''));
  }
}
