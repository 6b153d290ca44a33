import type {
  BatchFile,
  EarlyLink,
  Field,
  Progress,
  Transfer,
  TransferOptions,
  UploadErrorCode,
} from '../engine/index.js';
import type { Restrictions } from '../engine/restore/protection.js';

/** A value, or a function that gives it when it is needed. */
export type Lazy<T> = T | (() => T | Promise<T>);

/** Refuses a file by giving the reason, or `false`. Anything else accepts it. */
export type Validator = (file: File, path: string) => Verdict | Promise<Verdict>;
type Verdict = string | boolean | undefined | void;

/** The codes of the server and the engine, and the widget's own. */
export type SoftDropErrorCode =
  | UploadErrorCode
  | 'duplicate'
  | 'refused'
  | 'empty_folder'
  | 'unreadable_name'
  | 'unreadable_folder'
  | 'unreadable_image'
  | 'canvas_blocked'
  | 'page_error'
  | 'mail_already_sent'
  | 'already_delivered'
  | 'encryption_changed'
  | 'recipient_changed';

export interface SoftDropError {
  code: SoftDropErrorCode;
  /** What the visitor reads, in the widget's language. */
  message: string;
  /** The file that it concerns. */
  path?: string;
}

/** Fields as pairs or as an object. A value that is `undefined` is left out. */
export type Fields = Field[] | Record<string, string | undefined>;

/** Fields and options for one upload, in place of the element's properties of these names. */
export interface UploadDetails {
  fields?: Fields;
  options?: TransferOptions;
  /** Lets the page ask the server later what became of this upload. */
  idempotencyKey?: string;
}

/** The `detail` of each event, by its name after `softdrop:`. */
interface SoftDropDetails {
  add: { files: BatchFile[] };
  remove: { file: BatchFile };
  commit: { files: BatchFile[]; fix: (details: UploadDetails) => void };
  restore: { options: Restrictions; hasPassword: boolean };
  start: null;
  pause: null;
  resume: null;
  cancel: null;
  /** A cancel has deleted a link that had been made already. */
  withdraw: { mailedTo: string[]; delivered?: boolean };
  progress: Progress;
  filestart: { file: BatchFile };
  fileprogress: { file: BatchFile };
  filesuccess: { file: BatchFile };
  /** With `early-link`: the link that `complete` will bring. A server that cannot tell it earlier gives it at the end. */
  link: EarlyLink;
  /** With the attribute `request` this is a `Receipt`, which has no links. */
  complete: Transfer;
  error: SoftDropError;
  finish: null;
}

export type SoftDropEventMap = {
  [Name in keyof SoftDropDetails as `softdrop:${Name}`]: CustomEvent<SoftDropDetails[Name]>;
};

/** Gives false if a listener has cancelled the event, which only `restore` allows. */
export type Emit = <Name extends keyof SoftDropDetails>(name: Name, detail: SoftDropDetails[Name]) => boolean;
