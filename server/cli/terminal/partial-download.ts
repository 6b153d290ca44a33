import { createHash } from 'node:crypto';
import { constants, open, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Notes, Target, Write } from '../../../client/engine/receiving/download.js';
import { coalesce } from '../../../shared/tasks.js';
import { baseName, cleanPath, splitExtension } from '../../files/paths.js';
import { writeAt } from '../../store/file-system.js';
import { difference, union, type Range } from '../../../shared/ranges.js';
import { lockUntilExit } from './lock-file.js';

/** What arrives in this time before Ctrl-C is fetched again. */
const SAVE_EVERY_MS = 250;

type SavedNotes = Notes & { held?: Range[] };

/** A server chooses neither the folder, nor a hidden name, which a shell or a tool might take for its settings. */
export function safeName(name: string): string {
  return baseName(cleanPath(name)).replace(/^[.-]/, '_$&');
}

/** The bytes so far and the notes for resuming, as hidden files in the target's folder, named after the link. */
export class PartialDownload implements Target {
  readonly path: string;
  notes: Notes = {};
  private held: Range[] = [];
  private readonly stem: string;
  private readonly notesPath: string;

  constructor(
    private readonly folder: string,
    link: URL,
  ) {
    this.stem = join(folder, `.softdrop-${createHash('sha256').update(link.href).digest('hex').slice(0, 16)}`);
    this.path = `${this.stem}.part`;
    this.notesPath = `${this.stem}.json`;
  }

  get heldSize(): number {
    return this.held.reduce((sum, [start, end]) => sum + end - start, 0);
  }

  missing(size: number): Range[] {
    return difference([[0, size]], this.held);
  }

  /** Takes the download for this process. Notes that are absent or torn mean starting afresh. */
  async load(): Promise<void> {
    await lockUntilExit(`${this.stem}.lock`);
    const { held, ...notes }: SavedNotes = await readFile(this.notesPath, 'utf8')
      .then((text) => ({ ...(JSON.parse(text) as SavedNotes) }))
      .catch(() => ({}));
    const length = (await stat(this.path).catch(() => undefined))?.size ?? 0;
    this.notes = notes;
    // Notes without ranges are from an older version, which wrote from the start to the end.
    this.held = difference(union(held ?? [[0, length]]), [[length, Infinity]]);
  }

  async note(changes: Notes): Promise<void> {
    this.notes = { ...this.notes, ...changes };
    await this.saveNotes();
  }

  /** Runs `work` with a function that stores bytes, and notes from time to time which ones are there. */
  async writing(work: (write: Write) => Promise<void>): Promise<void> {
    const file = await open(this.path, constants.O_WRONLY | constants.O_CREAT);
    let savedAt = Date.now();
    try {
      await work(async (bytes, position) => {
        const length = await writeAt(file, [bytes], position);
        this.held = union([...this.held, [position, position + length]]);
        if (Date.now() - savedAt < SAVE_EVERY_MS) return;
        savedAt = Date.now();
        await this.saveNotes();
      });
    } finally {
      await file.close();
      await this.saveNotes();
    }
  }

  async dropBytes(): Promise<void> {
    this.held = [];
    await rm(this.path, { force: true });
  }

  async discard(): Promise<void> {
    await this.dropBytes();
    await rm(this.notesPath, { force: true });
  }

  /** Moves the bytes to `name`, or to `name (2)` and so on when it is taken, and gives the path. */
  async finish(name: string, source = this.path): Promise<string> {
    const [stem, extension] = splitExtension(name);
    for (let number = 1; ; number++) {
      const target = join(this.folder, number === 1 ? name : `${stem} (${number})${extension}`);
      try {
        await (await open(target, 'wx')).close();
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'EEXIST') continue;
        throw error;
      }
      await rename(source, target);
      await rm(this.notesPath, { force: true });
      return target;
    }
  }

  /** Replaces the file in one step, so that Ctrl-C cannot lose the ticket in it. */
  private readonly saveNotes = coalesce(async () => {
    const saved: SavedNotes = { ...this.notes, held: this.held };
    await writeFile(`${this.notesPath}.new`, JSON.stringify(saved), { mode: 0o600 });
    await rename(`${this.notesPath}.new`, this.notesPath);
  });
}
