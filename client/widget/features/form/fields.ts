// Which of a form's fields go into the transfer.
import { lettersOf } from '../../../../shared/option-names.js';
import { isTokenName } from '../../../../shared/soft-fields.js';
import type { BareOptionName } from '../../../../shared/transfer-options.js';
import type { Field } from '../../../engine/index.js';
import { controlsOf } from '../../forms.js';
import { isSoftName } from '../../options/text-options.js';

/** Values of `autocomplete` that mark a secret. They also reveal a password that "show password" has turned into text. */
const SECRET = /\b(current-password|new-password|one-time-code|cc-number|cc-csc)\b/;

/** The options that the server reads from a query. In their names, case, `-` and `_` do not count. */
const OPTIONS: Record<Lowercase<BareOptionName>, true> = {
  keepdays: true,
  mailto: true,
  mailsubject: true,
  insideonly: true,
  simple: true,
  formowner: true,
  forwardurl: true,
  password: true,
  maxdownloads: true,
  private: true,
};

/** A form's controls and values at one moment. */
export interface FormContent {
  controls: Element[];
  data: FormData;
}

let isReadingForm = false;

/** Whether a `formdata` event comes from `contentOf`, and so not from the page. */
export const isOwnRead = (): boolean => isReadingForm;

export function contentOf(form: HTMLFormElement, submitter: HTMLElement | null): FormContent {
  isReadingForm = true;
  try {
    return { controls: controlsOf(form), data: new FormData(form, submitter?.isConnected ? submitter : null) };
  } finally {
    isReadingForm = false;
  }
}

/** `onlyNames` has the form of the `form-fields` attribute. Without it, hidden fields count only in a SOFT form. */
export function fieldsOf({ controls, data }: FormContent, isSoftForm: boolean, onlyNames: string | null): Field[] {
  const excluded = new Set<string>();
  const visible = new Set<string>();
  const hidden: Field[] = [];
  for (const control of controls) {
    const { type, value } = control as HTMLInputElement;
    const name = control.getAttribute('name') ?? '';
    const secret = type === 'password' || SECRET.test(control.getAttribute('autocomplete') ?? '');
    // `_soft_password` is the link's password. The server takes it as an option, and stores no such field.
    if ((secret && !isSoftName(name)) || control.localName === 'soft-drop' || isTokenName(name)) excluded.add(name);
    else if (type !== 'hidden') visible.add(name);
    else if (!control.matches(':disabled')) hidden.push([name, value]);
  }
  const listed = onlyNames?.split(',').flatMap((name) => [name.trim(), ...name.split(/\s+/)]);

  const belongs = ([name, value]: Field): boolean => {
    if (excluded.has(name)) return false;
    if (isSoftName(name)) return true;
    if (listed) return listed.includes(name);
    if (isSoftForm) return true;
    if (!visible.has(name)) return false;
    // Some frameworks put a hidden input before a checkbox of the same name. Only the checkbox counts.
    const twin = hidden.findIndex((field) => field[0] === name && field[1] === value);
    if (twin >= 0) hidden.splice(twin, 1);
    return twin < 0;
  };
  const entries = Array.from(data);
  return entries.filter((entry): entry is Field => typeof entry[1] === 'string').filter(belongs);
}

/** What the visitor chose in the form's ordinary file inputs. */
export function filesOf({ data }: FormContent): File[] {
  return Array.from(data.values()).filter((value): value is File => typeof value !== 'string' && !!value.name);
}

/**
 * The fields in the query of a SOFT form's action. Throws if one is an option such as `password`: sent as a mere field
 * it would have no effect, and the link would be less protected than after a post of the form.
 */
export function fieldsOfQuery(query: string | undefined): Field[] {
  const fields = Array.from(new URLSearchParams(query)).filter(
    ([name]) => !isTokenName(name) && name.toLowerCase() !== '_charset_',
  );
  const option = fields.find(([name]) => Object.hasOwn(OPTIONS, lettersOf(name)));
  if (option) throw new Error(`The page must move "${option[0]}" from the form's action to the widget's options.`);
  return fields;
}
