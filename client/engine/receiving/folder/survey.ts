// Compares a tree with what a folder holds already, before anything is written.
import { concat } from '../../../../shared/bytes.js';
import { MiB } from '../../../../shared/chunks.js';
import type { Range } from '../../../../shared/ranges.js';
import { totalSize } from '../../../../shared/sizes.js';
import { forEachAtOnce } from '../../../../shared/tasks.js';
import { slices } from '../../platform/parts.js';
import type { Reading, Readings } from '../link-reader.js';
import type { Patience } from '../retries.js';
import type { LocalFolder } from './local-folder.js';
import { hasMd5 } from './md5.js';
import { failureOf, isDamagedOnServer, type Failure } from './outcome.js';
import { spansOver } from './spans.js';
import type { Chunks, Tree, TreeFile } from './tree.js';

const [LOOKUPS_AT_ONCE, COMPARED_AT_ONCE] = [16, 4];

export type Finding = 'absent' | 'right' | 'different' | Failure;

export interface SurveyOptions extends Patience {
  /** Called with the bytes of the folder's files that have been compared. */
  onChecking: (done: number, total: number) => void;
}

/** Gives each file with its stored start, or without where the server cannot give that. */
async function* withHeads(
  files: readonly TreeFile[],
  headSize: number,
  download: Readings,
  patience: Patience,
): AsyncGenerator<[TreeFile, Uint8Array<ArrayBuffer> | undefined]> {
  const heads = files.map(({ data: [start] }): Range => [start, start + headSize]);
  let reading: Reading | undefined;
  try {
    for (const [index, file] of files.entries()) {
      reading ??= download.open(headSize > 0 ? spansOver(heads.slice(index)) : [], patience);
      const pieces = [];
      try {
        for await (const piece of reading.read([file.data[0], file.data[0] + headSize])) pieces.push(piece);
      } catch (error) {
        if (!isDamagedOnServer(error)) throw error;
        reading.close();
        reading = undefined;
      }
      yield [file, reading && concat(pieces)];
    }
  } finally {
    reading?.close();
  }
}

export async function survey(
  tree: Tree,
  folder: LocalFolder,
  download: Readings,
  { onChecking, ...patience }: SurveyOptions,
): Promise<Map<TreeFile, Finding>> {
  const { signal } = patience;
  const findings = new Map<TreeFile, Finding>();
  const alike = new Map<TreeFile, File>();
  async function find(file: TreeFile, look: () => Promise<Finding>): Promise<void> {
    signal.throwIfAborted();
    findings.set(file, await look().catch((error: unknown) => failureOf(file.path, error, signal)));
  }

  await forEachAtOnce(tree.files, LOOKUPS_AT_ONCE, (file) =>
    find(file, async () => {
      const local = await folder.fileAt(file.path);
      if (local?.size === file.size) alike.set(file, local);
      return local ? 'different' : 'absent';
    }),
  );

  const candidates = tree.files.filter((file) => alike.has(file));
  let done = 0;
  const total = totalSize(candidates);
  async function* chunksOf(file: TreeFile): Chunks {
    for await (const chunk of slices(alike.get(file) as File, 2 * MiB)) {
      signal.throwIfAborted();
      onChecking((done += chunk.length), total);
      yield chunk;
    }
  }
  await forEachAtOnce(withHeads(candidates, tree.headSize, download, patience), COMPARED_AT_ONCE, ([file, head]) =>
    find(file, async () =>
      head && (await hasMd5(tree.asStored(file, chunksOf(file), head), file.md5)) ? 'right' : 'different',
    ),
  );
  return findings;
}
