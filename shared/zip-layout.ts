// Where a file lies in a link's stored zip. The server writes the zip by this, and a page finds the files in it.

export const MAX_32 = 0xffffffff;
export const TIME_EXTRA_LENGTH = 9;
const [FIXED_LENGTH, ZIP64_EXTRA_LENGTH] = [30, 20];

const encoder = new TextEncoder();
/** The server lays out a zip of any length for each range, and Node counts without encoding. */
const byteLength = (text: string): number => globalThis.Buffer?.byteLength(text) ?? encoder.encode(text).length;

export function localHeaderLength({ path, size }: { path: string; size: number }): number {
  return FIXED_LENGTH + byteLength(path) + TIME_EXTRA_LENGTH + (size >= MAX_32 ? ZIP64_EXTRA_LENGTH : 0);
}
