// Decides what the page starts with: an earlier draft, or what was entered before the script ran.
import type { SendField, SendValues } from '../../../shared/send-form.js';
import { find } from '../common/dom.js';
import type { Draft } from './drafts.js';
import type { SendForm } from './form.js';
import { rememberedValues } from './remembered.js';

export interface Arrival {
  /** The earlier draft that goes back into the form, if any does. */
  resumed: Draft | undefined;
  /** What the form starts with otherwise. */
  fresh: Partial<Draft>;
  /** Chosen in the plain file input. */
  picked: File[];
}

/** Takes the plain form over. It was on show until now, and what it holds must not mix with an earlier draft. */
export function takeOverForm(form: SendForm, lastDraft: Draft | undefined): Arrival {
  const picked = Array.from(find<HTMLInputElement>('#plain-files').files ?? []);
  const entered: SendValues = form.enteredValues;
  const isNew = ([name, value]: [string, string]): boolean =>
    name !== 'keepDays' && value !== lastDraft?.values[name as SendField];
  const wasUsed = picked.length > 0 || Object.entries(entered).some(isNew);

  // A form that the server gave back with a mistake has lost its password, and requires it again.
  const passwordField = find<HTMLInputElement>('#send [name=password]');
  const hadPassword = passwordField.required;
  passwordField.required = false;
  find('#plain-fields').remove();
  document.querySelector('#encryption')?.removeAttribute('hidden');
  const fresh = { values: { ...rememberedValues(), ...entered }, hadPassword };
  return { resumed: wasUsed ? undefined : lastDraft, fresh, picked };
}
