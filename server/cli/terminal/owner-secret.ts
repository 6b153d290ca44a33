import { randomBytes } from 'node:crypto';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

export function stateFolder({ XDG_STATE_HOME, LOCALAPPDATA }: NodeJS.ProcessEnv): string {
  if (XDG_STATE_HOME && isAbsolute(XDG_STATE_HOME)) return XDG_STATE_HOME;
  return process.platform === 'win32' && LOCALAPPDATA ? LOCALAPPDATA : join(homedir(), '.local', 'state');
}

/** The secret by which a server knows this user's uploads. Each origin has its own, made on first use. */
export async function ownerSecret(server: URL, env: NodeJS.ProcessEnv): Promise<string> {
  const folder = join(stateFolder(env), 'softdrop', 'owners');
  const path = join(folder, encodeURIComponent(server.origin));
  const fresh = randomBytes(24).toString('base64url');
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await writeFile(path, `${fresh}\n`, { flag: 'wx', mode: 0o600 }).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EEXIST') throw error;
  });
  const kept = (await readFile(path, 'utf8')).trim();
  if (/^[\w-]{22,}$/.test(kept)) return kept;
  await writeFile(path, `${fresh}\n`);
  return fresh;
}
