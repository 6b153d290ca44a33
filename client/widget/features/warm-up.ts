import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

/** Creating a client starts the hashing worker, which is then ready by the time a file has been chosen. */
export function warmUp(widget: Widget): Feature {
  for (const type of ['focusin', 'dragenter']) widget.settings.addEventListener(type, () => widget.createClient());
  return {};
}
