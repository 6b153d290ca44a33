import { loadEditor } from '../choosing/pictures.js';
import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

/** Creating a client starts the hashing worker, which is then ready by the time a file has been chosen. */
export function warmUp(widget: Widget): Feature {
  for (const type of ['focusin', 'dragenter']) widget.settings.addEventListener(type, () => widget.createClient());
  return {
    // Early, so that a picture can still be chosen after the connection has dropped.
    attributeChanged(name, _before, value) {
      if (value !== null && ['crop', 'downscale', 'no-location'].includes(name)) void loadEditor();
    },
  };
}
