import { make } from './dom.js';
import { t } from './texts.js';

const SHOWN_MS = 2000;

/** For plain http, which has no `navigator.clipboard`. */
function copyBySelecting(text: string): boolean {
  const field = make('textarea', { value: text, readOnly: true, className: 'offstage' });
  document.body.append(field);
  field.select();
  const copied = document.execCommand('copy');
  field.remove();
  return copied;
}

/** Makes `button` copy `text`, and say so for a moment. */
export function copyOnClick(button: HTMLElement, text: string): void {
  const { textContent } = button;
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      if (!copyBySelecting(text)) return void prompt(t.say('site.copyThis'), text);
      button.focus();
    }
    button.textContent = t.say('site.copied');
    setTimeout(() => (button.textContent = textContent), SHOWN_MS);
  };
  button.ariaLive = 'polite';
  button.addEventListener('click', () => void copy());
}
