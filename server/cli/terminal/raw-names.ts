// On Linux a name is any bytes, and Node turns those that are not UTF-8 into U+FFFD. Here one character is one byte.
import { readFile } from 'node:fs/promises';
import { decodeText } from '../../multipart/charsets.js';

export const RAW = 'latin1';

export function bytesOf(raw: string): Buffer {
  return Buffer.from(raw, RAW);
}

/** windows-1252 gives each byte a character of its own, so names that differ still do. */
export function readable(raw: string): string {
  return raw.replace(/[^/]+/g, (name) => decodeText(bytesOf(name), undefined, 'windows-1252'));
}

/** The bytes that the shell gave for these arguments. Several can stand behind one text. */
export async function rawArguments(typed: string[]): Promise<string[]> {
  const lossy = typed.some((text) => text.includes('\ufffd'));
  const line = lossy ? await readFile('/proc/self/cmdline', RAW).catch(() => '') : '';
  const originals = new Map<string, string[]>();
  for (const raw of line.split('\0')) {
    const text = bytesOf(raw).toString();
    if (text.includes('\ufffd')) originals.set(text, [...(originals.get(text) ?? []), raw]);
  }
  return [...new Set(typed)].flatMap((text) => originals.get(text) ?? Buffer.from(text).toString(RAW));
}
