import { isGone } from './api.js';
import { make, messageOf, type Child } from './dom.js';
import { t } from './texts.js';

interface Question {
  title: string;
  content: Child[];
  verb: string;
  danger?: boolean;
  /** If it fails, the dialog stays open and says why. */
  act: () => Promise<unknown>;
}

/**
 * Resolves, once the dialog has closed and given the focus back, to whether the action was done. Rejects if what it was
 * about no longer exists, since no answer could help then.
 */
export function ask({ title, content, verb, danger, act }: Question): Promise<boolean> {
  // A double click asks twice if the question has to wait for the server first.
  if (document.querySelector('dialog[open]')) return Promise.resolve(false);
  const problem = make('p', { className: 'problem', role: 'alert' });
  const cancel = make(
    'button',
    { type: 'button', className: 'button plain', onclick: () => dialog.close() },
    t.say('site.cancel'),
  );
  const confirm = make('button', { className: danger ? 'button danger' : 'button' }, verb);
  const buttons = make('div', { className: 'buttons' }, cancel, confirm);
  const footer = make('div', { className: 'dialog-footer' }, problem, buttons);
  const form = make('form', { className: 'fields' }, make('h2', {}, title), ...content, footer);
  const dialog: HTMLDialogElement = make('dialog', { className: 'card', ariaLabel: title }, form);
  let outcome: Promise<boolean> | undefined;

  async function run(): Promise<boolean> {
    problem.textContent = '';
    // The request has left, so Cancel could no longer stop it. The other button keeps the focus.
    cancel.disabled = true;
    confirm.ariaDisabled = 'true';
    try {
      await act();
    } catch (error) {
      if (isGone(error) || !dialog.open) {
        dialog.close();
        throw error;
      }
      problem.textContent = messageOf(error);
      return false;
    } finally {
      cancel.disabled = false;
      confirm.ariaDisabled = null;
    }
    dialog.close();
    return true;
  }

  form.addEventListener('submit', (event) => {
    event.preventDefault();
    if (cancel.disabled) return;
    outcome = run();
    // The caller gets a rejection when the dialog has closed.
    outcome.catch(() => undefined);
  });
  dialog.addEventListener('cancel', (event) => cancel.disabled && event.preventDefault());
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(outcome ?? false);
    });
  });
}

/** What is gone already, as after a deletion in another tab, counts as deleted. */
export function askToDelete(
  name: string,
  consequence: string,
  remove: Question['act'],
  ...more: Child[]
): Promise<boolean> {
  const act = (): Promise<unknown> =>
    remove().catch((error: unknown) => isGone(error) || Promise.reject(error as Error));
  const content = [
    make('p', {}, make('strong', {}, make('bdi', {}, name))),
    make('p', { className: 'quiet' }, consequence),
    ...more,
  ];
  return ask({ title: t.say('site.deleteThis'), content, verb: t.say('site.delete'), danger: true, act });
}
