// The parts that the cards below the drop zone share.
import { describeAccess, type Access } from '../../../shared/send-form.js';
import { make, type Child } from '../common/dom.js';
import { t } from '../common/texts.js';

const NAMES_SHOWN = 2;

/** `a.txt, b.txt and 3 more files`. */
export function describeFiles(paths: string[], count = paths.length): string {
  const names = paths.slice(0, NAMES_SHOWN).map((path) => path.slice(path.lastIndexOf('/') + 1));
  if (count <= NAMES_SHOWN) return t.list(names);
  return `${names.map((name) => t.isolate(name)).join(', ')} ${t.say('home.moreFiles', { count: count - NAMES_SHOWN })}`;
}

export function accessList(access: Access, ...more: Child[][]): HTMLElement {
  const items = [...describeAccess(t, access).map((text) => [text]), ...more];
  return make('ul', { className: 'access' }, ...items.map((item) => make('li', {}, ...item)));
}

export function plainButton(text: string, onclick: () => unknown, className = ''): HTMLButtonElement {
  return make('button', { type: 'button', className: `button plain ${className}`, onclick }, text);
}

/** The frame of one sending, from Send until its link is dismissed. Its heading stays, so that the focus has a place. */
export class Card {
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
