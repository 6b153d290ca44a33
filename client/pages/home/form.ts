// The form's controls: what they hold, and the mistakes that are marked at them.
import {
  findMistakes,
  hasTooFewDownloads,
  optionsOf,
  isMoot,
  SEND_FIELDS,
  SHARING_FIELDS,
  type Mistakes,
  type SendField,
  type SendRules,
  type SendValues,
} from '../../../shared/send-form.js';
import { find } from '../common/dom.js';
import { t } from '../common/texts.js';
import { summarizeOptions } from './options-summary.js';

type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

const isCheckbox = (control: Control): control is HTMLInputElement => control.type === 'checkbox';

export class SendForm {
  readonly element = find<HTMLFormElement>('#send');
  readonly rules = JSON.parse(find('#rules').textContent) as SendRules;
  private readonly submitButton = find<HTMLButtonElement>('#send [type=submit]');
  private readonly mailHint = document.querySelector('#mailTo-hint');
  private readonly fold = find<HTMLDetailsElement>('#more');
  private readonly summary = find('#more-summary');
  private readonly warning = find('#send-warning');
  /** A service without mail has no fields for addresses. */
  private readonly controls = new Map(
    SEND_FIELDS.flatMap((name) => {
      const control = this.element.querySelector<Control>(`[name=${name}]`);
      return control ? [[name, control] as const] : [];
    }),
  );

  constructor() {
    this.element.noValidate = true;
    this.controls.get('encrypt')?.removeAttribute('disabled');
    this.element.addEventListener('input', () => this.update());
    this.element.addEventListener('keydown', (event) => this.onKey(event));
    // The second click of a double click would meet the cleared form.
    this.submitButton.addEventListener('click', (event) => event.detail > 1 && event.preventDefault());
    for (const [name, control] of this.controls) {
      control.addEventListener('change', () => this.mark(name, this.findMistakes()[name]));
    }
  }

  get values(): SendValues {
    const valueOf = (control: Control): string => (isCheckbox(control) && !control.checked ? '' : control.value);
    return Object.fromEntries(Array.from(this.controls, ([name, control]) => [name, valueOf(control)]));
  }

  /** The values that are not empty. */
  get enteredValues(): SendValues {
    return Object.fromEntries(Object.entries(this.values).filter(([, value]) => value));
  }

  /** Replaces every value, and clears the marks. */
  set values(values: SendValues) {
    for (const [name, control] of this.controls) {
      const value = values[name] ?? '';
      if (isCheckbox(control)) control.checked = value !== '';
      else if (control instanceof HTMLSelectElement) select(control, value);
      else control.value = value;
      this.mark(name, undefined);
    }
    this.update();
  }

  findMistakes(): Mistakes {
    return findMistakes(this.values, this.rules, t);
  }

  mark(name: SendField, mistake: string | undefined): void {
    const control = this.controls.get(name);
    if (!control || isCheckbox(control)) return;
    control.ariaInvalid = String(mistake !== undefined);
    if (mistake !== undefined && this.fold.contains(control)) this.fold.open = true;
    const note = find(`#${name}-mistake`);
    if (note.textContent !== (mistake ?? '')) note.textContent = mistake ?? '';
  }

  markAll(mistakes: Mistakes): void {
    for (const name of this.controls.keys()) this.mark(name, mistakes[name]);
  }

  /** Focuses this field, or else the first one that has a mistake. */
  focus(name?: SendField): void {
    const control = name ? this.controls.get(name) : this.element.querySelector<Control>('[aria-invalid=true]');
    control?.focus({ preventScroll: true });
    // With the mistake below it, which the Send bar could cover.
    control?.parentElement?.scrollIntoView({ block: 'nearest' });
  }

  foldOptions(): void {
    this.fold.open = false;
  }

  private update(): void {
    const { values } = this;
    for (const name of SHARING_FIELDS) this.controls.get(name)?.toggleAttribute('disabled', isMoot(name, values));
    if (this.mailHint) this.mailHint.textContent = t.say(values.encrypt ? 'encryption.notMailed' : 'home.mailToHint');
    const mails = values.mailTo?.trim() && !isMoot('mailTo', values);
    this.submitButton.textContent = t.say(mails ? 'home.send' : values.private ? 'home.save' : 'home.getLink');
    this.summary.textContent = summarizeOptions(values);
    const { mailTo = [], maxDownloads } = optionsOf(values);
    const warning = hasTooFewDownloads(mailTo.length, maxDownloads) ? t.say('site.fewDownloads') : '';
    if (this.warning.textContent !== warning) this.warning.textContent = warning;
    // A mark goes as soon as its mistake does. A new one waits until the sender leaves the field.
    const mistakes = this.findMistakes();
    for (const name of this.controls.keys()) if (!mistakes[name]) this.mark(name, undefined);
  }

  /** Enter after an address must not mail a link whose password was still to come. It moves on, and Ctrl+Enter sends. */
  private onKey(event: KeyboardEvent): void {
    const stops: HTMLElement[] = [...this.controls.values(), this.submitButton].filter(
      (stop) => !stop.disabled && (this.fold.open || !this.fold.contains(stop)),
    );
    const position = stops.indexOf(event.target as HTMLElement);
    if (event.key !== 'Enter' || event.isComposing || position < 0) return;
    if (event.ctrlKey || event.metaKey) {
      event.preventDefault();
      this.element.requestSubmit();
    } else if (event.target !== this.controls.get('message') && event.target !== this.submitButton) {
      event.preventDefault();
      stops[position + 1]?.focus();
    }
  }
}

/** No value means the page's default. One that is no longer offered becomes the longest life that is not longer. */
function select(control: HTMLSelectElement, days: string): void {
  const options = Array.from(control.options);
  const index = days
    ? options.findLastIndex(({ value }) => Number(value) <= Number(days))
    : options.findIndex(({ defaultSelected }) => defaultSelected);
  control.selectedIndex = Math.max(0, index);
}
