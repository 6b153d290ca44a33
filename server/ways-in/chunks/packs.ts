import type { ByteReader } from '../../../shared/bytes.js';
import { Refusal } from '../../../shared/errors.js';
import { PACK } from '../../../shared/packs.js';
import { formatSize, totalSize } from '../../../shared/sizes.js';
import type { BatchAnswer, BatchRequest } from '../../../shared/wire.js';
import type { Queries } from '../../db/database.js';
import { Checksummer } from '../../files/blocks.js';
import type { NewFile } from '../../files/files.js';
import { cleanPath } from '../../files/paths.js';
import { checkFile, type Sender } from '../../limits/sender.js';
import type { Service } from '../../service.js';
import { SPREAD_LENGTH } from '../../store/disk.js';
import { collect } from '../../support/bytes.js';
import { newId } from '../../support/ids.js';

type Announced = BatchRequest['files'][number];
type Result = BatchAnswer['files'][number];

function identityOf({ size, md5, crc32 }: Omit<Announced, 'name'>): string {
  return `${size} ${md5.toLowerCase()} ${crc32}`;
}

function refusalOf({ limits }: Sender, file: Announced): Result | undefined {
  try {
    checkFile(limits, cleanPath(file.name), file.size);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal)
      return { error: { code: error.code, detail: error.message, limit: error.extras.limit } };
    throw error;
  }
}

function checkPackSize(files: readonly Announced[]): void {
  if (files.every(({ size }) => size <= PACK.maxFileSize) && totalSize(files) <= PACK.maxSize) return;
  const [each, all] = [formatSize(PACK.maxFileSize), formatSize(PACK.maxSize)];
  throw new Refusal(
    'request_too_large',
    `A batch takes files of up to ${each}, and ${all} in all. Send larger ones in chunks.`,
  );
}

/** Small files, many to a request, recorded in one transaction. */
export class Packs {
  constructor(
    private readonly parts: Pick<Service, 'db' | 'store' | 'journal' | 'admission' | 'files' | 'reportProgress'>,
  ) {}

  /** Says which files the owner already has, and which would be refused. */
  async check(sender: Sender, announced: readonly Announced[]): Promise<Result[]> {
    this.parts.admission.checkSwitch();
    const stored = await this.claimStored(sender, announced);
    return announced.map((file) => refusalOf(sender, file) ?? { fileId: stored.get(identityOf(file)) });
  }

  async receive(sender: Sender, announced: readonly Announced[], body: ByteReader): Promise<Result[]> {
    checkPackSize(announced);
    const results = await this.check(sender, announced);
    // Equal files within the batch are stored once. Ids that begin alike share a directory, and so its sync.
    const prefix = newId().slice(0, SPREAD_LENGTH);
    const lacking = announced.filter((_, index) => !results[index]?.error && !results[index]?.fileId);
    const wanted = [...new Map(lacking.map((file) => [identityOf(file), file])).values()];
    const ids = new Map(wanted.map((file) => [identityOf(file), prefix + newId().slice(SPREAD_LENGTH)]));

    const arrived = new Map<string, NewFile>();
    const { chunkUnit: chunkSize } = this.parts.store;
    async function* verified(): AsyncGenerator<[string, Uint8Array]> {
      for (const [index, file] of announced.entries()) {
        const bytes = await collect(body.exactly(file.size, `"${file.name}"`));
        const id = ids.get(identityOf(file));
        if (id === undefined || results[index]?.error) continue;
        const checksums = new Checksummer().update(bytes).finish();
        if (identityOf(checksums) !== identityOf(file)) {
          const detail = `"${file.name}" arrived with other checksums than were announced. Send it again.`;
          results[index] = { error: { code: 'checksum_mismatch', detail } };
          continue;
        }
        results[index] = { fileId: id };
        if (arrived.has(id)) continue;
        arrived.set(id, { id, ...checksums, fileMd5: checksums.md5, chunkSize });
        yield [id, bytes];
      }
      if (!(await body.atEnd()))
        throw new Refusal('invalid_request', 'The body has more bytes than its first line announces.');
    }

    await this.parts.admission.reserve(sender, totalSize(wanted), (reservation) =>
      this.parts.journal.track([...ids.values()], async () => {
        await this.parts.admission.watchDisk(totalSize(wanted));
        await this.parts.store.writeMany(verified());
        const recorded = await this.parts.db.write(async (trx) => {
          // A repeat of this request may have overtaken it. Both must give the same ids, or their transfers would differ.
          const twins = await this.keepEqual(trx, sender, [...arrived.values()]);
          const fresh = [...arrived.values()].filter((file) => !twins.has(identityOf(file)));
          await this.parts.journal.commit(
            trx,
            fresh.map(({ id }) => id),
          );
          await this.parts.files.record(trx, sender, fresh);
          await reservation.commit(trx, totalSize(fresh));
          return { twins, ids: new Set(fresh.map(({ id }) => id)) };
        }, sender.owner);
        for (const [index, file] of announced.entries()) {
          const twinId = recorded.twins.get(identityOf(file));
          if (twinId && results[index]?.fileId) results[index] = { fileId: twinId };
        }
        await this.parts.journal.rollBack([...ids.values()].filter((id) => !recorded.ids.has(id)));
      }),
    );
    for (const [index, { name, size }] of announced.entries()) {
      if (results[index]?.fileId) this.parts.reportProgress?.(sender, cleanPath(name), size, size);
    }
    return results;
  }

  /** As `keepEqual`, but takes the owner's lock only if there may be any. */
  private async claimStored(sender: Sender, announced: readonly Announced[]): Promise<Map<string, string>> {
    const { db, files } = this.parts;
    const md5s = announced.map(({ md5 }) => md5.toLowerCase());
    if ((await files.named(db.read, sender.owner, md5s)).length === 0) return new Map();
    return db.write((trx) => this.keepEqual(trx, sender, announced), sender.owner);
  }

  /** Finds the owner's stored files that equal these, and keeps them for the coming transfer. Gives their ids by identity. */
  private async keepEqual(
    trx: Queries,
    { owner }: Sender,
    files: readonly Omit<Announced, 'name'>[],
  ): Promise<Map<string, string>> {
    // One CRC-32 tells files apart only as far as one chunk reaches.
    const identities = new Set(files.filter(({ size }) => size <= PACK.maxFileSize).map(identityOf));
    const md5s = files.map(({ md5 }) => md5.toLowerCase());
    const equal = (await this.parts.files.named(trx, owner, md5s)).filter((file) => identities.has(identityOf(file)));
    const stored = new Map(equal.map((file) => [identityOf(file), file.id]));
    await this.parts.files.keepForTransfer(trx, [...stored.values()]);
    return stored;
  }
}
