// Narrows the lists of transfers and of requests to one owner.
import { find } from '../common/dom.js';
import { phrase } from '../common/texts.js';

export class OwnerFilter {
  private readonly note = find('#owner-filter');
  private owner: string | undefined;

  constructor(private readonly onChange: () => void) {
    find('#owner-filter button').addEventListener('click', () => {
      this.set(undefined);
      find('#transfers input').focus();
    });
  }

  get query(): Record<string, string> {
    return this.owner === undefined ? {} : { owner: this.owner };
  }

  choose(owner: string, shownName: string): void {
    find('#owner-filter span').replaceChildren(...phrase('admin.by', { owner: shownName }));
    find<HTMLInputElement>('#transfers input').value = '';
    this.set(owner);
    find('#owner-filter button').focus({ preventScroll: true });
    this.note.scrollIntoView();
  }

  private set(owner: string | undefined): void {
    this.owner = owner;
    this.note.hidden = owner === undefined;
    this.onChange();
  }
}
