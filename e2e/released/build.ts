// Builds a release from the repository's history, with the packages that are installed now.
import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Version 0.1.0. */
const RELEASE = 'a64986de58f80c6cc052ab57a13f011f60bb2234';

/** Gives the path of its `dist`. */
export function buildRelease(folder) {
  let archive;
  try {
    archive = execFileSync('git', ['archive', RELEASE], { maxBuffer: 2 ** 28, stdio: 'pipe' });
  } catch (cause) {
    throw new Error(`This test needs the commit ${RELEASE}. In a shallow clone: git fetch --unshallow`, { cause });
  }
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: folder, stdio: 'pipe' });
  return join(folder, 'dist');
}
