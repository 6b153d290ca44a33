import { make } from './dom.js';

/** A browser gives no sign when it has read a blob that it saves. */
const BLOB_LIFE_MS = 60_000;

/** Starts a download of what is in memory. */
export function saveBlob(parts: BlobPart[], name: string): void {
  // With any other type, the browser might show the file as a page of this origin.
  const href = URL.createObjectURL(new Blob(parts, { type: 'application/octet-stream' }));
  make('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFE_MS);
}
