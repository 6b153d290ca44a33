// `softdrop/widget` and /softdrop.js: defines <soft-drop>.
import { SoftDropElement } from './element.js';
import type { SoftDropEventMap } from './types.js';

export { SoftDropElement };
export type {
  BatchFile,
  EarlyLink,
  Field,
  FileState,
  Progress,
  Receipt,
  Transfer,
  TransferOptions,
  UploadError,
} from '../engine/index.js';
export type { SoftDropProps } from './frameworks/props.js';
export type { Message } from '../../shared/locales/message.js';
export type { Strings } from './text/locales/en.js';
export type { SoftDropError, SoftDropErrorCode, SoftDropEventMap, UploadDetails, Validator } from './types.js';

declare global {
  interface HTMLElementTagNameMap {
    'soft-drop': SoftDropElement;
  }
  // The events bubble, so they are typed on every element, the document and the window.
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type -- this merges into the DOM's own interface.
  interface GlobalEventHandlersEventMap extends SoftDropEventMap {}
}

// A server that renders pages has no registry, and a page may load the script twice.
if (typeof customElements !== 'undefined' && !customElements.get('soft-drop')) {
  customElements.define('soft-drop', SoftDropElement);
}
