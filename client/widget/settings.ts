// What a page can set on <soft-drop>: attributes with the properties that mirror them, and properties alone.
import { keyInRequest } from '../../shared/encrypted.js';
import { parseRequestToken } from '../../shared/request-token.js';
import type { ClientOptions, EarlyLink, Transfer, TransferOptions } from '../engine/index.js';
import type { Strings } from './text/locales/en.js';
import { OPTION_NAMES } from './options/names.js';
import type { Fields, Lazy, SoftDropErrorCode, Validator } from './types.js';

const TEXTS = [
  'server',
  'request',
  'name',
  'accept',
  'capture',
  'maxFiles',
  'maxFileSize',
  'maxTransferSize',
  'dropTarget',
  'pasteTarget',
  'downscale',
  'formFields',
  'theme',
  'share',
  'encryptTo',
  'layout',
  'crop',
] as const;
const FLAGS = [
  'manual',
  'gather',
  'encrypt',
  'noZone',
  'keepAwake',
  'earlyLink',
  'required',
  'disabled',
  'noFolders',
  'noRestore',
  'noLocation',
  'allowPageDrop',
] as const;
const PROPERTIES_ONLY = ['token', 'headers', 'fields', 'validate', 'earlyLinkKey'] as const;
/** Properties that take objects. React before version 19 sets them as attributes, which is reported as a mistake. */
export const OBJECTS = ['headers', 'fields', 'options', 'strings'] as const;

export const attributeOf = (property: string): string =>
  property.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** On a server that renders pages there is no `HTMLElement`, and importing the widget must not throw. */
const Base = (globalThis.HTMLElement as typeof HTMLElement | undefined) ?? (Object as unknown as typeof HTMLElement);

export abstract class Settings extends Base {
  static readonly observedAttributes = [...TEXTS, ...FLAGS, ...OBJECTS, 'value', ...OPTION_NAMES].map(attributeOf);

  /** The service's address. By default, where the script came from. */
  declare server: string | null;
  /** The token or the URL of a file request. The files then go to its owner, and the visitor gets no link. */
  declare request: string | null;
  /** The form field that gets the link. */
  declare name: string | null;
  /** Extensions and media types, as for a file input. */
  declare accept: string | null;
  /** `user` or `environment` opens a phone's camera, as for a file input. */
  declare capture: string | null;
  /** The most files behind one link. */
  declare maxFiles: string | null;
  /** Such as `10MB`, `10 MiB` or `1048576`. */
  declare maxFileSize: string | null;
  /** The most that the files behind one link may have together. */
  declare maxTransferSize: string | null;
  /** A selector for more elements that take drops. */
  declare dropTarget: string | null;
  /** A selector for more elements that take pastes. */
  declare pasteTarget: string | null;
  /** Shrinks larger images to fit `1600` or `1600x1200` pixels. A JPEG quality may follow: `1600 0.8`. */
  declare downscale: string | null;
  /** The names of the form's fields that go into the transfer, separated by commas. */
  declare formFields: string | null;
  /** `auto` follows the visitor's system. By default the widget follows the page's `color-scheme`. */
  declare theme: 'light' | 'dark' | 'auto' | null;
  /** Which link is shown, copied and given as the value: the transfer's `pageUrl`, or by default its `url`. */
  declare share: 'page' | 'download' | null;

  /** `compact` is a field for attachments, and `image` one for a picture. */
  declare layout: 'compact' | 'image' | null;
  /** In the image layout, the ratio that a picture is cropped to: `1:1`, `16:9` or `1.5`. */
  declare crop: string | null;

  /** Encrypts to this age public key, `age1…`, so that only its owner can read the files. */
  declare encryptTo: string | null;

  /** Encrypts from end to end. The link is then the transfer's `pageUrl`, with the key after a `#`. */
  declare encrypt: boolean;
  /** Waits for the Upload button, or in a form for the submit. */
  declare manual: boolean;
  /** Like `manual`, but the bytes travel while the files gather. */
  declare gather: boolean;
  /** Hides the zone, and takes no drops or pastes. Uploads go on, and `addFiles` still works. */
  declare noZone: boolean;
  /** Keeps the device's screen on while bytes travel. */
  declare keepAwake: boolean;
  /** Gives the link when it is asked for, before the upload ends. Not in a form. */
  declare earlyLink: boolean;
  declare required: boolean;
  declare disabled: boolean;
  /** Hides the folder picker. */
  declare noFolders: boolean;
  /** Keeps no list of unfinished uploads in the browser. */
  declare noRestore: boolean;
  /** Removes the GPS position from pictures, without encoding them again. `downscale` does that too. */
  declare noLocation: boolean;
  /** Leaves a drop beside the widget to the browser, which opens the file. */
  declare allowPageDrop: boolean;

  /** A JWT, or a function that fetches a fresh one. By default the `token` attribute. */
  declare token: ClientOptions['token'];
  /** Added to every request. */
  declare headers: Record<string, string> | undefined;
  /** Written into the transfer, after a form's own. Read when the transfer is made. */
  declare fields: Lazy<Fields | undefined>;
  /**
   * For a page that keeps drafts itself: its own name for the early link of this widget's upload. The link is then
   * reserved as soon as there are files, and the page shows and ends it.
   */
  declare earlyLinkKey: string | undefined;
  abstract value: string;
  abstract options: Lazy<TransferOptions | undefined>;
  abstract strings: Partial<Strings> | undefined;
  /** Sees each file before it is queued, and may refuse it. */
  declare validate: Validator | undefined;
}

function mirrorAttribute(property: string, read: 'getAttribute' | 'hasAttribute'): void {
  const attribute = attributeOf(property);
  Object.defineProperty(Settings.prototype, property, {
    get(this: Element) {
      return this[read](attribute);
    },
    set(this: Element, value: string | number | boolean | null | undefined) {
      if (value === null || value === undefined || value === false) this.removeAttribute(attribute);
      else this.setAttribute(attribute, value === true ? '' : String(value));
    },
  });
}

/** React sets a property only if the element has it, and Svelte only if it has a setter. Otherwise they write an attribute. */
function defineAccessor(property: string): void {
  const values = new WeakMap<Element, unknown>();
  Object.defineProperty(Settings.prototype, property, {
    get(this: Element) {
      return values.get(this);
    },
    set(this: Element, value: unknown) {
      values.set(this, value);
    },
  });
}

// Not in a static block: Vite's transform for server-side rendering confuses such a block's variables with imports.
for (const property of TEXTS) mirrorAttribute(property, 'getAttribute');
for (const property of FLAGS) mirrorAttribute(property, 'hasAttribute');
for (const property of PROPERTIES_ONLY) defineAccessor(property);

/** The link that the widget gives out for a transfer. The receipt of a file request has only an id. */
export function sharedLink({ share }: Settings, transfer: (EarlyLink & Partial<Transfer>) | undefined): string {
  if (!transfer) return '';
  if (!transfer.url) return transfer.id ?? '';
  return share === 'page' || transfer.encrypted ? transfer.pageUrl : transfer.url;
}

/** A misspelled attribute such as `encrypted` counts too, since ignoring it would send the files unencrypted. */
export function encrypts(settings: Settings): boolean {
  return settings.getAttributeNames().some(isEncryptionAttribute) || keyInRequest(settings.request) !== undefined;
}

const isEncryptionAttribute = (name: string): boolean => name.startsWith('encrypt');

/** Identifies a file request, whether it was given as a token or a URL, and with or without the proof of its password. */
export const requestTokenOf = (request: string | null): string => parseRequestToken(request).token;

/** Files that were chosen for one recipient or encryption must not be sent after it changes. Gives the error to show. */
export function reasonToStartOver(name: string, before: string | null, value: string | null): SoftDropErrorCode | void {
  if (value === before) return;
  if (isEncryptionAttribute(name)) return 'encryption_changed';
  if (name !== 'request') return;
  if (keyInRequest(value) !== keyInRequest(before)) return 'encryption_changed';
  if (requestTokenOf(value) !== requestTokenOf(before)) return 'recipient_changed';
}

/** A property that the page set before the element was defined hides its accessor, until it is set again. */
export function adoptEarlyProperties(element: Settings): void {
  for (const property of [...TEXTS, ...FLAGS, 'options', 'strings', 'value'] as const) {
    if (!Object.hasOwn(element, property)) continue;
    const value = element[property];
    Reflect.deleteProperty(element, property);
    Reflect.set(element, property, value);
  }
}

export const notAnAttribute = (name: string): TypeError =>
  new TypeError(`<soft-drop>: "${name}" must be set as a property, not as an attribute.`);
