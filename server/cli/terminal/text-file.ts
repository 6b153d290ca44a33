import { readFile } from 'node:fs/promises';

/** Windows PowerShell's `>` and Notepad's "Unicode" write UTF-16, with a byte order mark. */
export function encodingOf(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  return mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8';
}

export function decodeTextFile(bytes: Buffer): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
}

export async function readTextFile(path: string): Promise<string> {
  return decodeTextFile(await readFile(path));
}
