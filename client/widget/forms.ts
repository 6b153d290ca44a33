// Reads the form that a widget is in.
import { isTokenName } from '../../shared/soft-fields.js';
import type { Field } from '../engine/index.js';
import { isSoftName } from './options/text-options.js';

const SOFT_ACTION = /\/perl\/soft\/ul\.pl\/?([?#]|$)/;

// A control named `action` or `elements` hides the form's property of that name, so neither is read directly.
export const actionOf = (form: HTMLFormElement, submitter?: HTMLElement | null): string =>
  (submitter?.getAttribute('formaction') ?? form.getAttribute('action') ?? '').trim();
export const controlsOf = (form: HTMLFormElement): Element[] =>
  Array.from(Reflect.get(HTMLFormElement.prototype, 'elements', form));

export const queryOf = (action: string): string | undefined => /\?([^#]*)/.exec(action)?.[1];

/** Whether the form posts to a SOFT server's upload script. The widget then takes the place of that post. */
export function isSoftForm(form: HTMLFormElement, submitter?: HTMLElement | null): boolean {
  return SOFT_ACTION.test(actionOf(form, submitter));
}

/** `_soft_token`, from a field or from the action's query. */
export function tokenOf(form: HTMLFormElement): string | undefined {
  const field = controlsOf(form).find((control) => isTokenName(control.getAttribute('name') ?? ''));
  const inQuery = Array.from(new URLSearchParams(queryOf(actionOf(form)))).find(([name]) => isTokenName(name));
  return (field as HTMLInputElement | undefined)?.value || inQuery?.[1] || undefined;
}

/** The form's `_soft_*` fields. Read from the controls, since a `FormData` would fire the page's `formdata` event. */
export function softFieldsOf(form: HTMLFormElement): Field[] {
  const submitted = ':enabled:not([type=checkbox], [type=radio]), :enabled:checked';
  const controls = controlsOf(form).filter((control) => control.matches(submitted)) as HTMLInputElement[];
  const fields = controls.map((control): Field => [control.getAttribute('name') ?? '', control.value]);
  return fields.filter(([name]) => isSoftName(name));
}
