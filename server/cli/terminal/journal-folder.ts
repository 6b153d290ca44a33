// The journals of unfinished encrypted uploads, as files that only this user can read. A file's name says which process
// has it, so taking one over is a rename, which only one process can win.
import { access, constants, mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { JournalStore, StoredJournal } from '../../../client/engine/index.js';
import { isRunning } from './lock-file.js';
import { stateFolder } from './owner-secret.js';

const NAME = /^(\w+)\.(\d+)\.journal$/;
const NOBODY = 0;

/** The journals that this process has open. Others may bear its id too, since a container reuses that. */
const opened = new Set<string>();

function journalAt(pathFor: (holder: number) => string, onClose: () => void): StoredJournal {
  const path = pathFor(process.pid);
  let hasFailed = false;
  return {
    read: () => readFile(path, 'utf8'),
    async append(text) {
      hasFailed = true;
      const file = await open(path, constants.O_WRONLY | constants.O_APPEND);
      try {
        await file.appendFile(text);
        await file.datasync();
      } finally {
        await file.close();
      }
      // A process on another machine that shares this folder may have taken it over meanwhile.
      await access(path);
      hasFailed = false;
    },
    // A journal that has been taken over is not gone, so that must not pass for erasing it.
    erase: () => rm(path, { force: !hasFailed }),
    async close() {
      await rename(path, pathFor(NOBODY)).catch(() => undefined);
      onClose();
    },
  };
}

export function journalFolder(env: NodeJS.ProcessEnv): JournalStore {
  const folder = join(stateFolder(env), 'softdrop', 'encrypting');

  async function holders(): Promise<Map<string, number>> {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const matches = (await readdir(folder)).map((name) => NAME.exec(name));
    return new Map(matches.flatMap((match) => (match?.[1] ? [[match[1], Number(match[2])]] : [])));
  }

  return {
    list: async () => [...(await holders()).keys()],
    async open(id) {
      const pathFor = (holder: number): string => join(folder, `${id}.${holder}.journal`);
      const holder = (await holders()).get(id);
      const isElsewhere = holder !== undefined && ![NOBODY, process.pid].includes(holder) && isRunning(holder);
      if (isElsewhere || opened.has(id)) return undefined;
      opened.add(id);
      if (holder === undefined) await (await open(pathFor(process.pid), 'wx', 0o600)).close();
      else await rename(pathFor(holder), pathFor(process.pid));
      return journalAt(pathFor, () => opened.delete(id));
    },
  };
}
