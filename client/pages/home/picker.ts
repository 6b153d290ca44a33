// The form's place for files: the widget of the sending that is being composed, and the notes around it.
import { find } from '../common/dom.js';
import { t } from '../common/texts.js';
import type { Sending } from './sending.js';

export class Picker {
  private readonly element = find('#picker');
  private readonly restoredNote = find('#restored');
  private readonly mistake = find('#files-mistake');
  private errorCount = 0;
  private revealedRefusals = '';

  constructor(onStartOver: () => void) {
    find('#restored button').addEventListener('click', onStartOver);
    this.element.addEventListener('softdrop:error', ({ target }) => {
      this.errorCount++;
      // The widget draws the refusal after the event.
      requestAnimationFrame(() => this.revealRefusals(target as HTMLElement));
    });
  }

  show(sending: Sending, note?: string): void {
    sending.widget.noZone = false;
    this.element.replaceChildren(sending.widget);
    this.restoredNote.hidden = !note;
    find('#restored span').textContent = note ?? '';
    this.update(sending);
  }

  update(sending: Sending): void {
    this.mistake.textContent = '';
    this.element.classList.toggle('filled', sending.hasFiles);
  }

  /** Waits until what was chosen has been read, and says why it cannot be sent, if it cannot. */
  async findMistake({ widget }: Sending): Promise<string | undefined> {
    // A large folder may still be being read, and the sender must see what is refused of it before anything is sent.
    const { errorCount } = this;
    await widget.settled();
    if (widget.disabled) return t.say('home.tokenNeeded');
    if (widget.unfinished.length > 0) return t.say('home.filesMissing');
    if (widget.files.length === 0) return t.say('home.noFiles');
    if (widget.progress.failedFiles > 0) return t.say('home.filesFailed');
    return this.errorCount > errorCount ? t.say('home.filesRefused') : undefined;
  }

  mark(mistake: string | undefined): void {
    this.mistake.textContent = mistake ?? '';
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
