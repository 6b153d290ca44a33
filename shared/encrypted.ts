// What the server sees of an encrypted transfer: the manifest at position 0, then the files under their numbers.
import type { PageLink } from './download-page.js';

export const MANIFEST_POSITION = 0;

export function entryNameAt(position: number): string {
  return position === MANIFEST_POSITION ? 'manifest.age' : `${position}.age`;
}

export const isEntryName = (name: string): boolean => /^(manifest|[1-9]\d*)\.age$/.test(name);

/** What follows the `#` in the link of an encrypted file request: its owner's public key, or what is left of it. */
export const keyInRequest = (link: string | null | undefined): string | undefined =>
  /(?:#|%23)(age1\w*)/i.exec(link ?? '')?.[1]?.toLowerCase();

/** On every answer at the link of an encrypted transfer. */
export const ENCRYPTED_HEADER = 'softdrop-encrypted';

/** The sender's words, which go into the manifest and never to the server. */
export const NOTE_OPTIONS = ['title', 'message', 'senderName'] as const;

/** With these the server would pass the link on, and its copy has no key. */
export const RELAYING_OPTIONS = ['mailTo', 'mailSubject', 'forwardUrl'] as const;

/** How many of a transfer's entries are the sender's own files. */
export function countOfFiles(entries: number, encrypted: boolean | number | undefined): number {
  return encrypted ? entries - 1 : entries;
}

/** What the server tells the script of the recipient's page. */
export interface EncryptedPageData extends PageLink {
  entries: number;
  hasPreviews: boolean;
  /** Whether the sender was signed in. */
  isSenderKnown: boolean;
  /** Whether it answers a file request, whose owner has the key. */
  isAnswer: boolean;
}
