import { t } from './texts.js';

/** A string is always text, never markup. */
export type Child = Node | string | false | undefined;

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

/** An element that the server's page is known to have. */
export function find<T extends Element = HTMLElement>(selector: string): T {
  const element = document.querySelector<T>(selector);
  if (!element) throw new Error(`The page has no ${selector}.`);
  return element;
}

export function timeOf(iso: string): HTMLTimeElement {
  return make('time', { dateTime: iso }, t.date(iso));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A row's button. Its name for a screen reader says which row. */
export function rowButton(text: string, subject: string, onclick: () => unknown, className = ''): HTMLButtonElement {
  return make('button', { className: `button plain ${className}`, ariaLabel: `${text} ${subject}`, onclick }, text);
}
