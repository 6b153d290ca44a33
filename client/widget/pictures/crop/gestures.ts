// Moves and zooms a crop's selection by mouse, fingers, wheel and keys.
import type { Selection } from './selection.js';

/** How far an arrow key moves, as a fraction of the selection's side. With Shift it moves five times as far. */
const KEY_STEP = 0.02;
const ZOOM_STEP = 1.1;
const WHEEL_PIXELS_TO_DOUBLE = 500;
const PIXELS_IN_LINE = 33;
const DIRECTIONS: Record<string, [number, number] | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

interface Point {
  clientX: number;
  clientY: number;
}

/** The middle of one or two pointers, and their distance. */
function spanOf(pointers: Map<number, Point>): Point & { distance: number } {
  const [a = { clientX: 0, clientY: 0 }, b = a] = pointers.values();
  return {
    clientX: (a.clientX + b.clientX) / 2,
    clientY: (a.clientY + b.clientY) / 2,
    distance: Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY),
  };
}

/** `stage` takes the gestures, and `frame` is where the selection shows. */
export function watchGestures(stage: HTMLElement, frame: Element, selection: Selection, changed: () => void): void {
  const pointers = new Map<number, Point>();
  const zoomAt = ({ clientX, clientY }: Point, factor: number): void => {
    const { left, top, width, height } = frame.getBoundingClientRect();
    selection.zoomTo(selection.zoom * factor, (clientX - left) / width, (clientY - top) / height);
  };

  stage.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    stage.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
  });
  for (const type of ['pointerup', 'pointercancel'] as const) {
    stage.addEventListener(type, ({ pointerId }) => pointers.delete(pointerId));
  }
  stage.addEventListener('pointermove', (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = spanOf(pointers);
    const after = spanOf(pointers.set(event.pointerId, event));
    const { width, height } = frame.getBoundingClientRect();
    selection.moveImage((after.clientX - before.clientX) / width, (after.clientY - before.clientY) / height);
    if (before.distance > 0) zoomAt(after, after.distance / before.distance);
    changed();
  });

  const onWheel = (event: WheelEvent): void => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_IN_LINE);
    zoomAt(event, 2 ** (-pixels / WHEEL_PIXELS_TO_DOUBLE));
    changed();
  };
  stage.addEventListener('wheel', onWheel, { passive: false });

  stage.addEventListener('keydown', (event) => {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    if (ctrlKey || metaKey || altKey) return;
    const direction = DIRECTIONS[key];
    const step = KEY_STEP * (shiftKey ? 5 : 1);
    if (direction) selection.moveImage(direction[0] * step, direction[1] * step);
    else if (key === '+' || key === '=') selection.zoomTo(selection.zoom * ZOOM_STEP);
    else if (key === '-') selection.zoomTo(selection.zoom / ZOOM_STEP);
    else return;
    event.preventDefault();
    changed();
  });
}
