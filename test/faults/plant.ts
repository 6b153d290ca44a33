// Puts a fault into a scratch copy of the built service, to show that a check would catch it.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from '../support/service.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Each change is `[file below dist/server, text, replacement]`. Gives the path of the faulty command. */
export function plant(...changes) {
  const copy = scratchFolder();
  for (const name of ['dist', 'package.json']) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  for (const [file, text, replacement] of changes) {
    const path = join(copy, 'dist/server', file);
    const source = readFileSync(path, 'utf8');
    if (!source.includes(text)) throw new Error(`${file} no longer holds "${text}".`);
    writeFileSync(path, source.replace(text, replacement));
  }
  return join(copy, 'dist/server/cli/main.js');
}
