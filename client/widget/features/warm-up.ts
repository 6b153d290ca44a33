import { loadEditor } from '../choosing/pictures.js';
import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

/** A visitor comes near a second or more before they have chosen a file. That time goes into getting ready for it. */
export function warmUp(widget: Widget): Feature {
  const { settings } = widget;
  function getReady(): void {
    if (!widget.disabled && !settings.noZone) widget.createClient().warmUp();
  }

  return {
    connected(signal) {
      // `click` is for a picker that a label or a script opens.
      for (const type of ['pointerenter', 'focusin', 'click']) settings.addEventListener(type, getReady, { signal });
      const onDrag = ({ dataTransfer }: DragEvent): unknown => dataTransfer?.types.includes('Files') && getReady();
      settings.ownerDocument.addEventListener('dragenter', onDrag, { signal, capture: true });
    },
    // Early, so that a picture can still be chosen after the connection has dropped.
    attributeChanged(name, _before, value) {
      if (value !== null && ['crop', 'downscale', 'no-location'].includes(name)) void loadEditor();
    },
  };
}
