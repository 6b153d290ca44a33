import type { Words } from '../text/words.js';

/** What every part needs to draw itself. The `Widget` is one. */
export interface RenderState {
  readonly words: Words;
  readonly disabled: boolean;
}
