// Builds a release from the repository's history, with the packages that are installed now.
import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** The commit of each released version. */
export const RELEASES = {
  '0.1': 'a64986de58f80c6cc052ab57a13f011f60bb2234',
  '0.2': '7d0fc4e4ded686e8c5285eac169e758805e850a0',
};

/** Gives the path of its `dist`. */
export function buildRelease(folder, version) {
  const commit = RELEASES[version];
  let archive;
  try {
    archive = execFileSync('git', ['archive', commit], { maxBuffer: 2 ** 28, stdio: 'pipe' });
  } catch (cause) {
    throw new Error(`This test needs the commit ${commit}. In a shallow clone: git fetch --unshallow`, { cause });
  }
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: folder, stdio: 'pipe' });
  return join(folder, 'dist');
}
