import { rmSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { codeOf } from '../../support/system-errors.js';

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Keeps a second process from the same download. The lock of a process that was killed is taken over. */
export async function lockUntilExit(path: string): Promise<void> {
  try {
    await writeFile(path, String(process.pid), { flag: 'wx' });
  } catch (cause) {
    if (codeOf(cause) !== 'EEXIST') throw cause;
    const holder = Number(await readFile(path, 'utf8').catch(() => ''));
    if (holder > 0 && holder !== process.pid && isRunning(holder)) {
      throw new Error(`Process ${holder} is saving this link here already. If it is not, delete ${path}.`, { cause });
    }
    await writeFile(path, String(process.pid));
  }
  process.once('exit', () => rmSync(path, { force: true }));
}
