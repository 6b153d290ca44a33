// A submit that is held back, as it was at that moment. The page may change its form before the submit is acted on.
import type { Fault } from '../fault.js';

const SOFT_ACTION = /\/perl\/soft\/ul\.pl\/?([?#]|$)/;

export interface FormContent {
  controls: Element[];
  data: FormData;
}

export interface HeldSubmit {
  submitter: HTMLElement | null;
  action: string;
  /** What a SOFT form held. An ordinary form is read when the upload ends. */
  softContent: FormContent | undefined;
  /** The refusals that were on show. */
  seen: Set<Fault>;
  /** Lets an ordinary form go. */
  send?: () => void;
}

// A control named `action` or `elements` hides the form's property of that name, so neither is read directly.
export const actionOf = (form: HTMLFormElement, submitter?: HTMLElement | null): string =>
  (submitter?.getAttribute('formaction') ?? form.getAttribute('action') ?? '').trim();
export const controlsOf = (form: HTMLFormElement): Element[] =>
  Array.from(Reflect.get(HTMLFormElement.prototype, 'elements', form));

export const contentOf = (form: HTMLFormElement, submitter: HTMLElement | null): FormContent => ({
  controls: controlsOf(form),
  data: new FormData(form, submitter?.isConnected ? submitter : null),
});

export function isSoftForm(form: HTMLFormElement, submitter?: HTMLElement | null): boolean {
  return SOFT_ACTION.test(actionOf(form, submitter));
}
