// Debian's `age`, as a party that shares no code with us.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bytesAt, plus } from './api.js';

const OPTIONS = { maxBuffer: 2 ** 28, stdio: 'pipe' };

export function ageKeygen() {
  const file = execFileSync('age-keygen', OPTIONS).toString();
  return { file, identity: /AGE-SECRET-KEY-\w+/.exec(file)[0], recipient: /age1\w+/.exec(file)[0] };
}

export const ageEncrypt = (input, recipient) => execFileSync('age', ['-r', recipient], { ...OPTIONS, input });

export function ageDecrypt(input, identity) {
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-key-'));
  try {
    writeFileSync(join(folder, 'key'), identity);
    return execFileSync('age', ['-d', '-i', join(folder, 'key')], { ...OPTIONS, input });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Opens an encrypted link entry by entry. `files` maps each path to its bytes. */
export async function openWithAge(link, identity = link.split('#')[1], init = undefined) {
  const url = link.split('#')[0].replace('/p/', '/d/');
  const entry = async (position) => ageDecrypt(await bytesAt(plus(url, `file=${position}`), init), identity);
  const manifest = JSON.parse(await entry(0));
  const files = {};
  for (const [index, { path }] of manifest.files.entries()) files[path] = await entry(index + 1);
  return { manifest, files };
}
