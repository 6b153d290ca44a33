// The place to drop files, with the buttons and inputs that pick them.
import { aliasExtensions, loadAliases } from '../choosing/aliases.js';
import { rulesOf } from '../choosing/rules.js';
import type { Settings } from '../settings.js';
import type { Words } from '../words.js';
import { button, h, icon, line, set, show, write } from './dom.js';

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
  #types: string[] = [];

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
    const { types, maxFiles, maxFileSize, maxTransferSize } = rulesOf(settings);
    this.element.hidden = settings.noZone;
    const single = maxFiles === 1;
    set(this.fileInput, { capture: settings.capture, multiple: single ? null : '' });
    this.#types = types;
    this.#setAccept();
    if (types.length > 0) void loadAliases().then(() => this.#setAccept());
    for (const control of [this.fileInput, this.folderInput, this.chooseFiles, this.#chooseFolder]) {
      control.disabled = disabled;
    }
    write(this.#prompt, words.say(reading ? 'reading' : single ? 'promptOne' : 'prompt'));
    write(this.chooseFiles, words.say(single ? 'chooseFile' : 'chooseFiles'));
    show(this.#chooseFolder, !single && !settings.noFolders && words.say('chooseFolder'));
    const hint = line(
      words.types(types),
      !single && maxFiles < Infinity && words.say('hintFiles', { count: maxFiles }),
      maxFileSize < Infinity && words.say('hintFileSize', { limit: words.limit(maxFileSize) }),
      maxTransferSize < Infinity && words.say('hintTransferSize', { limit: words.limit(maxTransferSize) }),
    );
    write(this.#hint, hint);
  }

  /** A browser's picker hides the files of a type that it knows by another name. With `image/*` alone, phones offer their photos. */
  #setAccept(): void {
    const extensions = this.#types.flatMap((type) => (type.endsWith('/*') ? [] : aliasExtensions(type)));
    set(this.fileInput, { accept: [...new Set([...this.#types, ...extensions])].join() || null });
  }
}
