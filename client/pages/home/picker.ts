// The form's place for files: the widget of the sending that is being composed, and the notes around it.
import { find } from '../common/dom.js';
import { FilesMistake } from '../common/files-mistake.js';
import type { Sending } from './sending.js';

export class Picker {
  private readonly element = find('#picker');
  private readonly restoredNote = find('#restored');
  private readonly mistake = new FilesMistake(find('#files-mistake'), this.element);
  private revealedRefusals = '';

  constructor(onStartOver: () => void) {
    find('#restored button').addEventListener('click', onStartOver);
    this.element.addEventListener('softdrop:error', ({ target }) => {
      // The widget draws the refusal after the event.
      requestAnimationFrame(() => this.revealRefusals(target as HTMLElement));
    });
  }

  show(sending: Sending, note?: string): void {
    sending.widget.noZone = false;
    this.element.replaceChildren(sending.link.element, sending.widget);
    this.restoredNote.hidden = !note;
    find('#restored span').textContent = note ?? '';
    this.mistake.show(undefined);
    this.update(sending);
  }

  update(sending: Sending): void {
    this.element.classList.toggle('filled', sending.hasFiles);
  }

  findMistake({ widget }: Sending): Promise<string | undefined> {
    return this.mistake.find(widget);
  }

  mark(mistake: string | undefined): void {
    this.mistake.show(mistake);
    if (mistake) this.element.scrollIntoView({ block: 'nearest' });
  }

  /** Files can be dropped anywhere, however far the page has been scrolled. */
  private revealRefusals(widget: HTMLElement): void {
    const refusals = widget.shadowRoot?.querySelector('[part~=refusals]');
    const text = refusals?.textContent ?? '';
    if (text && text !== this.revealedRefusals) refusals?.scrollIntoView({ block: 'nearest' });
    this.revealedRefusals = text;
  }
}
