// Several transfers as one zip: all the answers to a request, or the rows that are ticked.
import type { ExportOrder } from '../../../shared/wire-exports.js';
import type { OwnTransfer, Ticket } from '../../../shared/wire-lists.js';
import { ROOT } from '../common/api.js';
import { make, messageOf } from '../common/dom.js';
import { call } from '../common/owner-api.js';
import type { PagedList } from '../common/paged-list.js';
import { t } from '../common/texts.js';
import { watchSavedAnswers } from './transfer-row.js';

/** At this page's own address, as for a ticket. */
export async function downloadExport(order: ExportOrder): Promise<void> {
  const { url } = await call<Ticket>('POST', 'exports', order);
  location.assign(ROOT + url.slice(url.lastIndexOf('api/v1/')));
  watchSavedAnswers(({ id, requestId }) => order.ids?.includes(id) ?? requestId === order.requestId);
}

/** A checkbox for each row of a list, and a bar above the list that downloads the ticked ones. */
export class Selection {
  /** A row that is drawn again keeps its tick. Only the rows that are shown count. */
  private readonly ticked = new Set<string>();
  private readonly all = make('input', { type: 'checkbox' });
  private readonly summary = make('span', { className: 'quiet small', role: 'status' });
  private readonly button = make('button', { className: 'button plain' }, t.say('myFiles.downloadSelected'));
  private readonly bar = make('div', { className: 'selection-bar', hidden: true });

  constructor(
    private readonly rows: Element,
    private readonly list: PagedList<OwnTransfer>,
  ) {
    this.bar.append(make('label', {}, this.all, t.say('download.selectAll')), this.summary, this.button);
    rows.before(this.bar);
    this.all.addEventListener('change', () => {
      for (const box of this.boxes) box.checked = this.all.checked;
      this.update();
    });
    this.button.addEventListener('click', () => void this.download());
    rows.addEventListener('change', () => this.update());
    new MutationObserver(() => this.update()).observe(rows, { childList: true });
  }

  /** An encrypted transfer has none: the zip would hold only its ciphertext. */
  boxFor({ id, size, encrypted }: OwnTransfer, name: string): HTMLInputElement | undefined {
    if (encrypted) return undefined;
    const box = make('input', { type: 'checkbox', name: 'select', value: id, checked: this.ticked.has(id) });
    box.ariaLabel = t.say('download.select', { name });
    box.dataset.size = String(size);
    return box;
  }

  private get boxes(): HTMLInputElement[] {
    return Array.from(this.rows.querySelectorAll<HTMLInputElement>('[name=select]'));
  }

  private update(): void {
    const { boxes } = this;
    const checked = boxes.filter((box) => box.checked);
    this.ticked.clear();
    for (const { value } of checked) this.ticked.add(value);
    const size = t.size(checked.reduce((sum, box) => sum + Number(box.dataset.size), 0));
    this.summary.textContent = checked.length > 0 ? t.say('download.selected', { count: checked.length, size }) : '';
    this.all.checked = checked.length > 0 && checked.length === boxes.length;
    this.all.indeterminate = checked.length > 0 && !this.all.checked;
    this.button.disabled = checked.length === 0;
    this.bar.hidden = boxes.length === 0;
  }

  private async download(): Promise<void> {
    try {
      await downloadExport({ ids: [...this.ticked] });
      this.list.say('');
    } catch (error) {
      this.list.say(messageOf(error), true);
    }
  }
}
