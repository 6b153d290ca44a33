import { button, h, set } from '../../ui/dom.js';
import { styleSheet } from '../../ui/style-sheet.js';
import type { Words } from '../../text/words.js';
import { shrink } from '../../layouts/picture.js';
import { watchGestures } from './gestures.js';
import { MAX_ZOOM, Selection } from './selection.js';
import styles from './styles.css?inline';

const PREVIEW_PIXELS = 2048;

export interface DialogHost {
  root: ShadowRoot;
  words: Words;
  /** Closes the dialog, as Cancel does. */
  signal: AbortSignal;
}

const applyStyles = styleSheet(styles);

/** Gives undefined when the visitor cancels. */
export function askForSelection(image: ImageBitmap, ratio: number, host: DialogHost): Promise<Selection | undefined> {
  const { root, words, signal } = host;
  if (signal.aborted) return Promise.resolve(undefined);
  const selection = new Selection(image, ratio);
  const preview = shrink(image, PREVIEW_PIXELS);
  const frame = h('div', 'crop-frame');
  const view = h('div', '', { class: 'crop-window' }, preview, frame);
  view.style.setProperty('--_ratio', String(ratio));
  // With the role `application`, a screen reader passes the arrow keys on to it.
  const stage = h('div', 'crop-stage', { role: 'application', tabindex: '0', autofocus: '', dir: 'ltr' }, view);
  set(stage, { 'aria-labelledby': 'crop-hint' });
  // The slider's scale is logarithmic, so that each step looks as large as the last.
  const slider = h('input', 'crop-zoom', { type: 'range', min: '0', max: String(Math.log2(MAX_ZOOM)), step: '0.05' });

  function draw(): void {
    const { left, top, width, height, zoom } = selection;
    preview.style.left = `${(-left / width) * 100}%`;
    preview.style.top = `${(-top / height) * 100}%`;
    preview.style.width = `${(image.width / width) * 100}%`;
    preview.style.height = `${(image.height / height) * 100}%`;
    slider.valueAsNumber = Math.log2(zoom);
    set(slider, { 'aria-valuetext': words.percent(zoom, 1) });
  }
  watchGestures(stage, view, selection, draw);
  slider.addEventListener('input', () => {
    selection.zoomTo(2 ** slider.valueAsNumber);
    draw();
  });
  draw();

  return new Promise((resolve) => {
    const end = (result?: Selection): void => {
      dialog.close();
      dialog.remove();
      resolve(result);
    };
    const cancel = button('cancel', () => end(), words.say('cancel'));
    const use = button('primary use-photo', () => end(selection), words.say('usePhoto'));
    const dialog = h(
      'dialog',
      'crop',
      { 'aria-labelledby': 'crop-title' },
      h('h2', '', { id: 'crop-title' }, words.say('cropTitle')),
      stage,
      h('p', 'note', { id: 'crop-hint' }, words.say('cropHint')),
      h('label', '', {}, words.say('zoom'), slider),
      h('div', '', { class: 'actions' }, cancel, use),
    );
    dialog.addEventListener('close', () => end());
    signal.addEventListener('abort', () => end());
    dialog.addEventListener('keydown', (event) => {
      // A dialog that the page has around the widget would otherwise close at Escape too, or trap the Tab key.
      event.stopPropagation();
      if (event.key !== 'Enter' || (event.target as Element).matches('button')) return;
      // Otherwise the key would go on to press the button that gets the focus back.
      event.preventDefault();
      end(selection);
    });
    applyStyles(root);
    root.querySelector('.base')?.append(dialog);
    dialog.showModal();
  });
}
