// Loaded with the first paste.
import type { Choice } from './choice.js';

/** Browsers call every pasted bitmap `image.png`. A copied file of that name is older, and keeps it. */
export function nameScreenshots(choice: Choice, now: Date, name: (date: string) => string): Choice {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  const stem = name(local.toISOString().slice(0, 19).replace('T', ' ').replaceAll(':', '.'));
  let count = 0;
  for (const source of choice.sources) {
    const { type, lastModified } = source.file;
    if (!type.startsWith('image/') || !/^(image(\.\w+)?)?$/.test(source.path)) continue;
    if (now.getTime() - lastModified > 5000) continue;
    const extension = type.slice('image/'.length).replace('jpeg', 'jpg').replace('+xml', '');
    source.path = `${stem.replace(/[\u2068\u2069]/g, '')}${count++ ? ` (${count})` : ''}.${extension}`;
  }
  return choice;
}
