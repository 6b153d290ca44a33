import { find } from '../common/dom.js';
import { t } from '../common/texts.js';

/** Adds "Select all", a range with Shift, and the count and size of what is selected. */
export function watchSelection(form: HTMLFormElement): void {
  const boxes = Array.from(form.querySelectorAll<HTMLInputElement>('[name=select]'));
  const all = find<HTMLInputElement>('#select-all');
  let lastClicked: number | undefined;

  function update(): void {
    const checked = boxes.filter((box) => box.checked);
    const size = t.size(checked.reduce((sum, box) => sum + Number(box.dataset.size), 0));
    all.checked = checked.length > 0 && checked.length === boxes.length;
    all.indeterminate = checked.length > 0 && !all.checked;
    find('#selected').textContent =
      checked.length > 0 ? t.say('download.selected', { count: checked.length, size }) : '';
  }

  function followAll(): void {
    for (const box of boxes) box.checked = all.checked;
  }

  all.addEventListener('change', followAll);
  // On a slow link, the visitor may have ticked it before this script came.
  if (all.checked) followAll();
  for (const [index, box] of boxes.entries()) {
    box.addEventListener('click', ({ shiftKey }) => {
      const from = shiftKey ? (lastClicked ?? index) : index;
      for (const other of boxes.slice(Math.min(from, index), Math.max(from, index))) other.checked = box.checked;
      lastClicked = index;
    });
  }
  form.addEventListener('change', update);
  form.addEventListener('submit', (event) => {
    if (!boxes.some((box) => box.checked)) event.preventDefault();
  });
  // A browser restores the boxes when the visitor comes back to the page.
  addEventListener('pageshow', update);
}
