import { readFile, stat } from 'node:fs/promises';
import { StartError } from '../support/system-errors.js';
import { encodingOf } from './terminal/text-file.js';

/** `node --env-file` finds no variable in UTF-16, and says nothing. A service would start without its secret, open to all. */
export async function checkEnvFiles(nodeFlags: string[]): Promise<void> {
  for (const [index, flag] of nodeFlags.entries()) {
    const match = /^--env-file(?:-if-exists)?(?:=(.*))?$/s.exec(flag);
    const path = match && (match[1] ?? nodeFlags[index + 1]);
    // A pipe cannot be read a second time.
    if (!path || !(await stat(path).catch(() => undefined))?.isFile()) continue;
    if (encodingOf(await readFile(path).catch(() => Buffer.alloc(0))) !== 'utf-8')
      throw new StartError(`${path} is in UTF-16, which Node cannot read. Save it as UTF-8.`);
  }
}
