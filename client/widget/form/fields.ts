// Which of a form's fields go into the transfer.
import type { Field } from '../../engine/index.js';
import { isSoftName } from '../text-options.js';

const SOFT_ACTION = /\/perl\/soft\/ul\.pl\/?([?#]|$)/;
const TOKEN_NAME = /^__?soft_token$/;
/** A password that "show password" has turned into text is still known by its `autocomplete`. */
const SECRET = /\b(current-password|new-password|one-time-code|cc-number|cc-csc)\b/;

// A control named `action` or `elements` hides the form's property of that name, so neither is read directly.
const actionOf = (form: HTMLFormElement, submitter?: HTMLElement | null): string =>
  (submitter?.getAttribute('formaction') ?? form.getAttribute('action') ?? '').trim();
const controlsOf = (form: HTMLFormElement): Element[] =>
  Array.from(Reflect.get(HTMLFormElement.prototype, 'elements', form));

export function isSoftForm(form: HTMLFormElement, submitter?: HTMLElement | null): boolean {
  return SOFT_ACTION.test(actionOf(form, submitter));
}

export function queryOf(form: HTMLFormElement, submitter?: HTMLElement | null): string | undefined {
  return /\?([^#]*)/.exec(actionOf(form, submitter))?.[1];
}

/** `_soft_token`, from a field or from the action's query. */
export function tokenOf(form: HTMLFormElement): string | undefined {
  const field = controlsOf(form).find((control) => TOKEN_NAME.test(control.getAttribute('name') ?? ''));
  const query = new URLSearchParams(queryOf(form));
  return (field as HTMLInputElement | undefined)?.value || query.get('_soft_token') || undefined;
}

/** `chosen` is the `form-fields` attribute. */
export function fieldsOf(form: HTMLFormElement, submitter: HTMLElement | null, chosen: string | null): Field[] {
  const soft = isSoftForm(form, submitter);
  const barred = new Set<string>();
  const visible = new Set<string>();
  const hidden: Field[] = [];
  for (const control of controlsOf(form)) {
    const { type, value } = control as HTMLInputElement;
    const name = control.getAttribute('name') ?? '';
    const secret = type === 'password' || SECRET.test(control.getAttribute('autocomplete') ?? '');
    // `_soft_password` is the link's password. The server takes it as an option, and stores no such field.
    if ((secret && !isSoftName(name)) || control.localName === 'soft-drop' || TOKEN_NAME.test(name)) barred.add(name);
    else if (type !== 'hidden') visible.add(name);
    else if (!control.matches(':disabled')) hidden.push([name, value]);
  }
  const listed = chosen?.split(',').flatMap((name) => [name.trim(), ...name.split(/\s+/)]);

  const belongs = ([name, value]: Field): boolean => {
    if (barred.has(name)) return false;
    if (isSoftName(name)) return true;
    if (listed) return listed.includes(name);
    if (soft) return true;
    if (!visible.has(name)) return false;
    // Some frameworks put a hidden input before a checkbox of the same name. Only the checkbox counts.
    const twin = hidden.findIndex((field) => field[0] === name && field[1] === value);
    if (twin >= 0) hidden.splice(twin, 1);
    return twin < 0;
  };
  const entries = Array.from(new FormData(form, submitter));
  return entries.filter((entry): entry is Field => typeof entry[1] === 'string').filter(belongs);
}

/** The form's `_soft_*` fields. Read from the controls, since a `FormData` would fire the page's `formdata` event. */
export function softFieldsOf(form: HTMLFormElement): Field[] {
  const submitted = ':enabled:not([type=checkbox], [type=radio]), :enabled:checked';
  const controls = controlsOf(form).filter((control) => control.matches(submitted)) as HTMLInputElement[];
  return controls.filter(({ name }) => isSoftName(name)).map(({ name, value }) => [name, value]);
}

/** What the visitor chose in the form's ordinary file inputs. */
export function filesOf(form: HTMLFormElement): File[] {
  return Array.from(new FormData(form).values()).filter(
    (value): value is File => value instanceof File && !!value.name,
  );
}
