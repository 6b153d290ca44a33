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

/** Resolves, once the dialog has closed and given the focus back, to whether the action was done. */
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
  const form = make('form', { className: 'fields' }, make('h2', {}, title), ...content, problem, buttons);
  const dialog = make('dialog', { className: 'card', ariaLabel: title }, form);
  let outcome: Promise<boolean> | undefined;

  form.addEventListener('submit', (event) => {
    event.preventDefault();
    outcome ??= act().then(
      () => {
        dialog.close();
        return true;
      },
      (error: unknown) => {
        problem.textContent = messageOf(error);
        outcome = undefined;
        return false;
      },
    );
  });
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => {
      dialog.remove();
      resolve(outcome ?? false);
    });
  });
}

export function askToDelete(name: string, consequence: string, act: Question['act']): Promise<boolean> {
  const content = [
    make('p', {}, make('strong', {}, make('bdi', {}, name))),
    make('p', { className: 'quiet' }, consequence),
  ];
  return ask({ title: t.say('site.deleteThis'), content, verb: t.say('site.delete'), danger: true, act });
}
