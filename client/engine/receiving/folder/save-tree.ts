// Saves a transfer's files into a folder. One reader takes the download in order, while several files are written.
import { baseName } from '../../../../shared/paths.js';
import { totalSize } from '../../../../shared/sizes.js';
import { forEachAtOnce } from '../../../../shared/tasks.js';
import { DownloadRefused } from '../errors.js';
import type { Reading, Readings } from '../link-reader.js';
import { DraftWriter } from './draft-writer.js';
import { LocalFolder } from './local-folder.js';
import { failureOf, isDamage, isDamagedOnServer, type Outcome } from './outcome.js';
import { spansOver } from './spans.js';
import { survey, type SurveyOptions } from './survey.js';
import type { Tree, TreeFile } from './tree.js';

/** Making and naming a file takes several messages to another process, which one file alone would wait for in turn. */
const FILES_AT_ONCE = 16;

export interface SaveOptions extends SurveyOptions {
  /** Asked once, before anything is written, about the files that are there with other bytes. */
  askToReplace: (paths: string[]) => Promise<boolean>;
  /** Files that were there already count as done. */
  onProgress: (done: number, total: number) => void;
}

/** A file whose bytes are known to be right. */
interface Received {
  file: TreeFile;
  writer: DraftWriter;
}

class TreeSaver {
  private readonly outcome: Outcome = { saved: 0, present: 0, kept: [], failures: [] };
  private readonly replaced = new Set<TreeFile>();

  constructor(
    private readonly tree: Tree,
    private readonly download: Readings,
    private readonly folder: LocalFolder,
    private readonly options: SaveOptions,
  ) {}

  async run(): Promise<Outcome> {
    const { outcome, tree } = this;
    const needed = await this.choose();
    const damaged: TreeFile[] = [];
    await this.save(needed, (file) => damaged.push(file));
    // Each gets a second try by itself: damage in transit rarely repeats, and a damaged file on the server also breaks off
    // the range that carries its intact neighbours.
    for (const file of damaged) await this.save([file], (_, error) => this.fail(file.path, error), { isQuiet: true });
    await forEachAtOnce(tree.emptyFolders, FILES_AT_ONCE, async (path) => {
      this.options.signal.throwIfAborted();
      await this.folder.makeFolder(path.slice(0, -1)).catch((error: unknown) => this.fail(path, error));
    });
    if (outcome.saved + outcome.present === tree.files.length) await this.completeTicket();
    return outcome;
  }

  private async choose(): Promise<TreeFile[]> {
    const { outcome, tree, options } = this;
    const findings = await survey(tree, this.folder, this.download, options);
    for (const file of tree.files) {
      const finding = findings.get(file);
      if (finding === 'right') outcome.present++;
      else if (typeof finding === 'object') outcome.failures.push(finding);
    }
    const different = tree.files.filter((file) => findings.get(file) === 'different');
    const paths = different.map(({ path }) => path);
    if (paths.length > 0 && (await options.askToReplace(paths))) different.forEach((file) => this.replaced.add(file));
    else outcome.kept = paths;
    return tree.files.filter((file) => findings.get(file) === 'absent' || this.replaced.has(file));
  }

  private save(
    files: readonly TreeFile[],
    onDamage: (file: TreeFile, error: unknown) => void,
    { isQuiet = false } = {},
  ): Promise<void> {
    return forEachAtOnce(this.receiveAll(files, onDamage, isQuiet), FILES_AT_ONCE, (received) => this.finish(received));
  }

  private async *receiveAll(
    files: readonly TreeFile[],
    onDamage: (file: TreeFile, error: unknown) => void,
    isQuiet: boolean,
  ): AsyncGenerator<Received> {
    let reading: Reading | undefined;
    try {
      for (const [index, file] of files.entries()) {
        reading ??= this.open(files.slice(index), isQuiet);
        try {
          yield await this.receive(file, reading);
        } catch (error) {
          if (isDamage(error)) onDamage(file, error);
          else this.fail(file.path, error);
          if (!isDamagedOnServer(error)) continue;
          reading.close();
          reading = undefined;
        }
      }
    } finally {
      reading?.close();
    }
  }

  private open(files: readonly TreeFile[], isQuiet: boolean): Reading {
    const { signal, onWaiting, onProgress } = this.options;
    const [total, needed] = [totalSize(this.tree.files), totalSize(files)];
    const report = (share: number): void => onProgress(isQuiet ? total : total - needed * (1 - share), total);
    report(0);
    const wanted = spansOver(files.map(({ start, data }) => [start, data[1]]));
    return this.download.open(wanted, { signal, onWaiting, onProgress: report });
  }

  private async receive(file: TreeFile, reading: Reading): Promise<Received> {
    const { signal } = this.options;
    signal.throwIfAborted();
    const writer = new DraftWriter(() => this.folder.draftFor(file.path, `${file.md5.slice(0, 12)}-${file.position}`));
    try {
      for await (const chunk of this.tree.open(file, reading.read(file.data))) {
        signal.throwIfAborted();
        await writer.add(chunk);
      }
      return { file, writer };
    } catch (error) {
      await writer.discard();
      throw error;
    }
  }

  private async finish({ file, writer }: Received): Promise<void> {
    try {
      const draft = await writer.complete();
      const isNamed = await draft.finish(baseName(file.path), { replaces: this.replaced.has(file) });
      if (isNamed) return void this.outcome.saved++;
      // Another program has made it in the meantime.
      this.outcome.kept.push(file.path);
    } catch (error) {
      await writer.discard();
      return this.fail(file.path, error);
    }
    await writer.discard();
  }

  private fail(path: string, error: unknown): void {
    this.outcome.failures.push(failureOf(path, error, this.options.signal));
  }

  /** A ticket's download is complete only with the zip's directory. Until then its recipient can try again. */
  private async completeTicket(): Promise<void> {
    const { download, options } = this;
    const last = this.tree.files.at(-1);
    // A sole file comes without a zip.
    if (!download.usesTickets || !download.hasBegun || !last || last.data[0] === 0) return;
    const directory = download.stream({ signal: options.signal, onWaiting: options.onWaiting }, [
      last.data[1],
      Infinity,
    ]);
    try {
      while (!(await directory.next()).done);
    } catch (error) {
      // The files are saved, also if the link has just ended.
      if (!(error instanceof DownloadRefused)) throw error;
    }
  }
}

/** `download` is the link's `all()`. Rejects if the link, the folder or the disk fails as a whole; saved files stay. */
export function saveTree(
  tree: Tree,
  download: Readings,
  root: FileSystemDirectoryHandle,
  options: SaveOptions,
): Promise<Outcome> {
  return new TreeSaver(tree, download, new LocalFolder(root), options).run();
}
