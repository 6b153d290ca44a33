import { count } from '../../shared/count.js';
import { formatDays } from '../../shared/days.js';
import type { TransferOptions } from '../../shared/wire.js';
import type { SoftDropElement } from '../widget/index.js';
import { copyOnClick } from './common/copy.js';
import { find } from './common/dom.js';
import { senderToken } from './common/token.js';

const widget = find<SoftDropElement>('soft-drop');
const form = find<HTMLFormElement>('#options');
const panel = find<HTMLDetailsElement>('details.options');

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

function showChoices(): void {
  find<HTMLFieldSetElement>('#sharing').disabled = new FormData(form).has('private');
  const { keepDays = 0, mailTo, password, maxDownloads, private: isPrivate } = chosenOptions();
  const parts = [
    formatDays(keepDays),
    mailTo && 'mail',
    password && 'password',
    maxDownloads && count(maxDownloads, 'download'),
    isPrivate && 'private',
  ];
  find('#chosen').textContent = parts.filter(Boolean).join(', ');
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
  widget.options = async () => {
    await typingEnded();
    if (!form.checkValidity()) {
      panel.open = true;
      form.reportValidity();
      throw new Error('The download limit must be a whole number, 1 or more. Correct it, and press Retry.');
    }
    const options = chosenOptions();
    isPrivate = options.private ?? false;
    return options;
  };
  widget.addEventListener('softdrop:complete', () => (find('#private-note').hidden = !isPrivate));
  widget.addEventListener('softdrop:error', ({ detail }) => (panel.open ||= detail.code === 'invalid_option'));
  form.addEventListener('input', showChoices);
  // A browser puts back what was entered when the visitor returns to the page.
  addEventListener('pageshow', showChoices);
  showChoices();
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
