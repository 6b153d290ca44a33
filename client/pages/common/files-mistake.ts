// Says why a widget's files cannot be sent, for as long as that is so.
import type { SoftDropElement } from '../../widget/index.js';
import { t } from './texts.js';

function mistakeIn(widget: SoftDropElement): string | undefined {
  if (widget.disabled) return t.say('home.tokenNeeded');
  if (widget.unfinished.length > 0) return t.say('home.filesMissing');
  if (widget.files.length === 0) return t.say('home.noFiles');
  return widget.progress.failedFiles > 0 ? t.say('home.filesFailed') : undefined;
}

export class FilesMistake {
  private errorCount = 0;

  /** `note` shows the mistake of a widget in `container`. */
  constructor(
    private readonly note: HTMLElement,
    container: HTMLElement,
  ) {
    container.addEventListener('softdrop:error', () => this.errorCount++);
    for (const type of ['softdrop:add', 'softdrop:remove', 'softdrop:cancel']) {
      container.addEventListener(type, () => this.show(undefined));
    }
    // Retry and Dismiss have no event of their own.
    container.addEventListener('click', ({ target }) => {
      const widget = (target as Element).closest<SoftDropElement>('soft-drop');
      if (widget && !mistakeIn(widget)) this.show(undefined);
    });
  }

  /** Waits until what was chosen has been read, and says why it cannot be sent, if it cannot. */
  async find(widget: SoftDropElement): Promise<string | undefined> {
    // A large folder may still be being read, and the sender must see what is refused of it before anything is sent.
    const { errorCount } = this;
    await widget.settled();
    return mistakeIn(widget) ?? (this.errorCount > errorCount ? t.say('home.filesRefused') : undefined);
  }

  show(mistake: string | undefined): void {
    this.note.textContent = mistake ?? '';
  }
}
