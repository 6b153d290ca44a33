// Which of a form's fields go into the transfer.
import type { Field } from '../../engine/index.js';
import { isSoftName } from '../options/text-options.js';
import { actionOf, controlsOf, type FormContent } from './submit.js';

const TOKEN_NAME = /^__?soft_token$/;
/** A password that "show password" has turned into text is still known by its `autocomplete`. */
const SECRET = /\b(current-password|new-password|one-time-code|cc-number|cc-csc)\b/;

export const queryOf = (action: string): string | undefined => /\?([^#]*)/.exec(action)?.[1];

/** `_soft_token`, from a field or from the action's query. */
export function tokenOf(form: HTMLFormElement): string | undefined {
  const field = controlsOf(form).find((control) => TOKEN_NAME.test(control.getAttribute('name') ?? ''));
  const query = new URLSearchParams(queryOf(actionOf(form)));
  return (field as HTMLInputElement | undefined)?.value || query.get('_soft_token') || undefined;
}

/** `chosen` is the `form-fields` attribute. */
export function fieldsOf({ controls, data }: FormContent, soft: boolean, chosen: string | null): Field[] {
  const barred = new Set<string>();
  const visible = new Set<string>();
  const hidden: Field[] = [];
  for (const control of controls) {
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
  const entries = Array.from(data);
  return entries.filter((entry): entry is Field => typeof entry[1] === 'string').filter(belongs);
}

/** The form's `_soft_*` fields. Read from the controls, since a `FormData` would fire the page's `formdata` event. */
export function softFieldsOf(form: HTMLFormElement): Field[] {
  const submitted = ':enabled:not([type=checkbox], [type=radio]), :enabled:checked';
  const controls = controlsOf(form).filter((control) => control.matches(submitted)) as HTMLInputElement[];
  return controls.filter(({ name }) => isSoftName(name)).map(({ name, value }) => [name, value]);
}

/** What the visitor chose in the form's ordinary file inputs. */
export function filesOf({ data }: FormContent): File[] {
  return Array.from(data.values()).filter((value): value is File => value instanceof File && !!value.name);
}
