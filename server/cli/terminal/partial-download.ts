import { createHash } from 'node:crypto';
import { open, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { baseName, cleanPath, splitExtension } from '../../files/paths.js';

/** What the first answer said about the download. */
export interface Description {
  name: string;
  size: number;
  etag?: string;
  md5?: string;
  isZip: boolean;
}

export interface Notes {
  /** Where the link led. With a limited link this is the ticket, which resumes without spending a download. */
  source?: string;
  description?: Description;
}

/** A server chooses neither the folder, nor a hidden name, which a shell or a tool might take for its settings. */
export function safeName(name: string): string {
  return baseName(cleanPath(name)).replace(/^[.-]/, '_$&');
}

/** The bytes so far and the notes for resuming, as two hidden files in the target's folder, named after the link. */
export class PartialDownload {
  readonly path: string;
  notes: Notes = {};
  private readonly notesPath: string;

  constructor(
    private readonly folder: string,
    link: URL,
  ) {
    const stem = join(folder, `.softdrop-${createHash('sha256').update(link.href).digest('hex').slice(0, 16)}`);
    this.path = `${stem}.part`;
    this.notesPath = `${stem}.json`;
  }

  /** Notes that are absent or torn mean starting afresh. */
  async load(): Promise<void> {
    this.notes = await readFile(this.notesPath, 'utf8')
      .then((text) => ({ ...(JSON.parse(text) as Notes) }))
      .catch(() => ({}));
  }

  async note(changes: Notes): Promise<void> {
    this.notes = { ...this.notes, ...changes };
    await writeFile(this.notesPath, JSON.stringify(this.notes), { mode: 0o600 });
  }

  async size(): Promise<number> {
    return (await stat(this.path).catch(() => undefined))?.size ?? 0;
  }

  async dropBytes(): Promise<void> {
    await rm(this.path, { force: true });
  }

  /** Moves the bytes to `name`, or to `name (2)` and so on when it is taken, and gives the path. */
  async finish(name: string): Promise<string> {
    const [stem, extension] = splitExtension(name);
    for (let number = 1; ; number++) {
      const target = join(this.folder, number === 1 ? name : `${stem} (${number})${extension}`);
      try {
        await (await open(target, 'wx')).close();
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'EEXIST') continue;
        throw error;
      }
      await rename(this.path, target);
      await rm(this.notesPath, { force: true });
      return target;
    }
  }
}
