import { count } from '../../shared/count.js';
import { formatDays } from '../../shared/days.js';
import type { TransferOptions } from '../../shared/wire.js';
import type { SoftDropElement, SoftDropEventMap } from '../widget/index.js';
import { copyOnClick } from './common/copy.js';
import { find } from './common/dom.js';
import { senderToken } from './common/token.js';

const widget = find<SoftDropElement>('soft-drop');
const form = find<HTMLFormElement>('#options');
const panel = find<HTMLDetailsElement>('details.options');
const field = (name: keyof TransferOptions): HTMLInputElement => find(`#options [name=${name}]`);

function chosenOptions(): TransferOptions {
  const data = new FormData(form);
  const text = (name: string): string | undefined => (data.get(name) as string | null) || undefined;
  return {
    keepDays: Number(text('keepDays')),
    mailTo: text('mailTo'),
    password: text('password'),
    maxDownloads: Number(text('maxDownloads')) || undefined,
    private: data.has('private'),
  };
}

function applyChoices(): void {
  find<HTMLFieldSetElement>('#sharing').disabled = new FormData(form).has('private');
  // As an object, and at every change, so that the widget can keep them for an upload that is resumed.
  const { keepDays = 0, mailTo, password, maxDownloads, private: isPrivate } = (widget.options = chosenOptions());
  const parts = [
    formatDays(keepDays),
    mailTo && 'mail',
    password && 'password',
    maxDownloads && count(maxDownloads, 'download'),
    isPrivate && 'private',
  ];
  find('#chosen').textContent = parts.filter(Boolean).join(', ');
}

/** Shows what a resumed upload had. The widget lets its link have no less, whatever is chosen afterwards. */
function restoreChoices({ detail: { options, hasPassword } }: SoftDropEventMap['softdrop:restore']): void {
  const days = find<HTMLSelectElement>('#options select');
  const kept = Array.from(days.options).find(({ value }) => Number(value) === options.keepDays);
  if (kept) kept.selected = true;
  if (options.maxDownloads) field('maxDownloads').value = String(options.maxDownloads);
  field('private').checked ||= !!options.private;
  if (hasPassword) {
    field('password').placeholder = 'Enter it again';
    panel.open = true;
  }
  applyChoices();
}

/** Gives a function that waits while a field is being typed in: half a password must not lock a link. */
function watchTyping(): () => Promise<void> {
  const hint = find('#options-hint');
  const usualHint = hint.textContent;
  let typing = false;
  let waiting: (() => void)[] = [];
  const finish = (): void => {
    typing = false;
    for (const resolve of waiting) resolve();
    waiting = [];
    hint.textContent = usualHint;
  };
  form.addEventListener('input', () => (typing = true));
  for (const type of ['change', 'focusout']) form.addEventListener(type, finish);
  form.addEventListener('keydown', ({ key }) => key === 'Enter' && finish());
  // Files that are dragged in leave the focus where it was.
  widget.addEventListener('softdrop:add', finish);
  return async () => {
    if (!typing) return;
    hint.textContent = 'The files have arrived. Press Enter to make the link.';
    await new Promise<void>((resolve) => waiting.push(resolve));
  };
}

function offerOptions(): void {
  const typingEnded = watchTyping();
  let isPrivate = false;
  // The widget waits for `fields` before it reads `options`.
  widget.fields = async () => {
    await typingEnded();
    if (!form.checkValidity()) {
      panel.open = true;
      form.reportValidity();
      throw new Error('The download limit must be a whole number, 1 or more. Correct it, and press Retry.');
    }
    applyChoices();
    isPrivate = field('private').checked;
    return [];
  };
  const usualPlaceholder = field('password').placeholder;
  widget.addEventListener('softdrop:restore', restoreChoices);
  widget.addEventListener('softdrop:complete', () => {
    find('#private-note').hidden = !isPrivate;
    field('password').placeholder = usualPlaceholder;
  });
  widget.addEventListener('softdrop:error', ({ detail }) => (panel.open ||= detail.code === 'invalid_option'));
  form.addEventListener('input', applyChoices);
  // A browser puts back what was entered when the visitor returns to the page.
  addEventListener('pageshow', applyChoices);
  applyChoices();
  panel.open = matchMedia('(min-width: 48rem)').matches;
}

function askForToken(): void {
  const token = senderToken();
  if (!token) return;
  const use = (): void => {
    token.remember();
    widget.token = token.value;
    widget.toggleAttribute('disabled', !token.value);
  };
  find('#sign-in').addEventListener('input', use);
  use();
}

for (const local of Array.from(document.querySelectorAll('#options, #sign-in'))) {
  local.addEventListener('submit', (event) => event.preventDefault());
}
offerOptions();
askForToken();
copyOnClick(find('#copy-snippet'), find('#snippet').textContent);
