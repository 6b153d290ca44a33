// Stored files never change, so they can be copied while the service runs. A file gets its row in the target once the
// copy has been read back, which tells a later run that it is done.
import { count } from '../../shared/count.js';
import { formatSize } from '../../shared/sizes.js';
import { forEachAtOnce } from '../../shared/tasks.js';
import { everyFile, faultOf, usesOf, type DamagedFile } from '../check/damaged-files.js';
import { VerifiedReader, type StoredFile } from '../files/verified-read.js';
import { inSlices } from '../support/slices.js';
import { StartError } from '../support/system-errors.js';
import { reported, type Progress } from './progress.js';
import type { Source } from './source.js';
import type { Target } from './target.js';

const FILES_AT_ONCE = 8;
const OWN_KEY = /^[0-9a-f]{32}$/;

interface Plan {
  missing: Set<string>;
  bytes: number;
  present: number;
}

/** Finds what the target lacks, and removes from it what is unverified or has left the source. */
async function compare(source: Source, { db, store }: Target): Promise<Plan> {
  const surplus = new Map<string, number>();
  for await (const { key, size } of store.list()) if (OWN_KEY.test(key)) surplus.set(key, size);
  const verified = new Set<string>();
  for await (const { id, size } of everyFile(db)) if (surplus.get(id) === size) verified.add(id);

  const plan: Plan = { missing: new Set(), bytes: 0, present: 0 };
  for await (const { id, size } of everyFile(source.db)) {
    if (verified.has(id)) {
      surplus.delete(id);
      plan.present++;
    } else {
      plan.missing.add(id);
      plan.bytes += size;
    }
  }
  for (const keys of inSlices([...surplus.keys()])) await store.remove(keys);
  return plan;
}

export async function checkRoom({ store }: Target, bytes: number): Promise<void> {
  const free = await store.freeSpace();
  if (bytes <= free) return;
  throw new StartError(`The target's disk has ${formatSize(free)} free, and ${formatSize(bytes)} are still to come.`);
}

function copy(file: StoredFile, bytes: AsyncIterable<Uint8Array>, { db, store, journal }: Target): Promise<void> {
  return journal.track([file.id], async () => {
    await store.write(file.id, bytes);
    const fault = await faultOf(store, file, false);
    if (fault) throw new StartError(`The target does not give back what was written: file ${file.id} ${fault}.`);
    await db.write(async (trx) => {
      await journal.commit(trx, [file.id]);
      // The real row comes with the other records.
      await trx
        .insertInto('files')
        .values({ ...file, owner: '', createdAt: 0 })
        .onConflict((conflict) => conflict.doNothing())
        .execute();
    });
  });
}

/** Gives the files that could not be copied because the source has lost or damaged them. */
export async function copyFiles(source: Source, target: Target, progress: Progress): Promise<DamagedFile[]> {
  const { missing, bytes, present } = await compare(source, target);
  await checkRoom(target, bytes);
  const earlier = present > 0 ? `; ${present.toLocaleString('en')} already there` : '';
  progress.begin(`Copying and verifying ${count(missing.size, 'file')} (${formatSize(bytes)})${earlier}.`, bytes);

  const reader = new VerifiedReader(source.store);
  const damaged: DamagedFile[] = [];
  await forEachAtOnce(everyFile(source.db), FILES_AT_ONCE, async (file) => {
    const { id } = file;
    if (!missing.has(id)) return;
    try {
      await copy(file, reported(reader.read(file), progress), target);
    } catch (error) {
      const fault = await faultOf(source.store, file, false);
      if (fault === undefined) throw error;
      // A running service may have freed it meanwhile.
      const row = await source.db.read.selectFrom('files').select('id').where('id', '=', id).executeTakeFirst();
      if (row) damaged.push({ id, fault, uses: await usesOf(source.db, id) });
    }
  });
  return damaged;
}
