// The parts that the cards below the drop zone share.
import { describeAccess, type Access } from '../../../shared/send-form.js';
import { icon } from '../../widget/ui/dom.js';
import { find, make, type Child } from '../common/dom.js';
import { t } from '../common/texts.js';

export function accessList(access: Access, ...more: Child[][]): HTMLElement {
  const items = [...describeAccess(t, access).map((text) => [text]), ...more];
  return make('ul', { className: 'access' }, ...items.map((item) => make('li', {}, ...item)));
}

export function plainButton(text: string, onclick: () => unknown, className = ''): HTMLButtonElement {
  return make('button', { type: 'button', className: `button plain ${className}`, onclick }, text);
}

export function hideButton(onclick: () => void): HTMLButtonElement {
  const label = t.say('home.hide');
  return make(
    'button',
    { type: 'button', className: 'dismiss', ariaLabel: label, title: label, onclick },
    icon('close'),
  );
}

/** The frame of one sending, from Send until its link is dismissed. Its heading stays, so that the focus has a place. */
export class Card {
  private readonly list = find('#sendings');
  private readonly heading = make('h2', { tabIndex: -1, ariaLive: 'polite' });
  private readonly subtitle = make('p', { className: 'quiet small' });
  private readonly corner = make('div', { className: 'buttons' });
  private readonly body = make('div', { className: 'stack' });
  /** Holds the sending's widget, which must not be moved while it is being used. */
  readonly widgetSlot = make('div', {});
  readonly element = make(
    'article',
    { className: 'card sending' },
    make('div', { className: 'top' }, make('div', {}, this.heading, this.subtitle), this.corner),
    this.body,
    this.widgetSlot,
  );

  /** Adds the card at the top of the list. `refocus` is called if the card is removed while it has the focus. */
  constructor(private readonly refocus: () => void) {
    this.list.prepend(this.element);
    this.list.hidden = false;
  }

  remove(): void {
    const hadFocus = this.element.contains(document.activeElement);
    this.element.remove();
    this.list.hidden = this.list.childElementCount === 0;
    if (hadFocus) this.refocus();
  }

  show(content: { state: string; heading: string; subtitle?: string; corner: Node[]; body: Child[] }): void {
    const focused = document.activeElement;
    const hadFocus = this.element.contains(focused);
    this.element.dataset.state = content.state;
    if (this.heading.textContent !== content.heading) this.heading.textContent = content.heading;
    this.subtitle.textContent = content.subtitle ?? '';
    this.corner.replaceChildren(...content.corner);
    this.body.replaceChildren(...content.body.filter((child) => child !== false && child !== undefined));
    // The control that had the focus is gone.
    if (hadFocus && (content.state === 'done' || !focused?.isConnected)) this.heading.focus({ preventScroll: true });
  }

  /** Brings it into view, for eyes and for screen readers. */
  reveal(): void {
    this.heading.focus({ preventScroll: true });
    this.element.scrollIntoView({ block: 'nearest' });
  }
}
