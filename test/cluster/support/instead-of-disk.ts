// Runs tests from test/ unchanged on PostgreSQL and S3: each data directory stands for a schema and a bucket.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeEach, vi } from 'vitest';
import { md5, MiB } from '../../support/data.js';
import { placeNamed, ROW_COUNTS } from './place.js';
import { postgresProgram } from './programs.js';

/** These look inside the disk's files or SQLite's, or need a store that can be full. */
const ABOUT_THE_DISK = [
  'a damaged file on the disk fails a claim',
  'a small file that is asked for often comes from memory',
  'chunks lie at their offsets',
  'with {"minFreeSpace"',
  'very large ones are recorded as small blocks',
  'a search reaches a match behind thousands',
  'downloads work while no count can be written',
];

const created = new Map();
const placeOf = (dataDir) => placeNamed(`test${md5(dataDir)}`);

function prepared(dataDir) {
  if (!created.has(dataDir)) created.set(dataDir, placeOf(dataDir).create());
  return created.get(dataDir);
}

beforeEach(({ task, skip }) => {
  skip(
    ABOUT_THE_DISK.some((name) => task.name.startsWith(name)),
    'It is about the disk or SQLite, and runs in npm test.',
  );
});

vi.mock('../../../server/backends.js', async (original) => {
  const backends = await original();
  async function openBackends(settings, ...rest) {
    if (settings.storageUrl) return backends.openBackends(settings, ...rest);
    const { databaseUrl, storageUrl } = await prepared(settings.dataDir);
    const opened = await backends.openBackends({ ...settings, databaseUrl, storageUrl }, ...rest);
    // The tests count chunks, in files of a few MiB.
    Object.assign(opened.store, { chunkUnit: MiB });
    return opened;
  }
  return { ...backends, openBackends };
});

// The tests look into the store right after an answer, which otherwise waits only a second for chunks to be removed.
vi.mock('../../../server/uploads/staged/staged-chunk-store.js', async (original) => {
  const staged = await original();
  class StagedChunkStore extends staged.StagedChunkStore {
    constructor(staging) {
      super(staging, { removalPatienceMs: 60_000 });
    }
  }
  return { ...staged, StagedChunkStore };
});

vi.mock('../../support/command.js', async (original) => {
  const command = await original();
  async function startCommand(settings = {}, how = undefined) {
    const DATA_DIR = settings.DATA_DIR ?? mkdtempSync(join(tmpdir(), 'softdrop-'));
    if (!settings.DATA_DIR) rmSync(DATA_DIR, { recursive: true });
    const { databaseUrl: DATABASE_URL, storageUrl: STORAGE_URL } = await prepared(DATA_DIR);
    return command.startCommand({ DATA_DIR, DATABASE_URL, STORAGE_URL, ...settings }, how);
  }
  return { ...command, startCommand };
});

vi.mock('../../support/data-directory.js', async (original) => ({
  ...(await original()),
  /** MinIO has one `xl.meta` for each object. */
  storedPaths(dataDir) {
    const folder = join(process.env.TEST_BUCKETS, placeOf(dataDir).bucket);
    for (let tries = 1; ; tries++) {
      try {
        const paths = readdirSync(folder, { recursive: true }).filter((path) => /\/files\/.*xl\.meta$/.test(path));
        return paths.map((path) => join(folder, path));
      } catch (error) {
        // An object was removed just now.
        if (error.code !== 'ENOENT' || tries === 20) throw error;
      }
    }
  },
  rowCounts: (dataDir) =>
    JSON.parse(execFileSync(postgresProgram('psql'), ['-XAtc', ROW_COUNTS, placeOf(dataDir).databaseUrl])),
}));
