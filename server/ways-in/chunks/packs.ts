import { Refusal } from '../../../shared/errors.js';
import { PACK } from '../../../shared/packs.js';
import { formatSize, totalSize } from '../../../shared/sizes.js';
import type { BatchAnswer, BatchRequest } from '../../../shared/wire.js';
import { Checksummer } from '../../files/blocks.js';
import type { NewFile } from '../../files/files.js';
import { cleanPath } from '../../files/paths.js';
import { checkFile, type Sender } from '../../limits/sender.js';
import type { Service } from '../../service.js';
import { SPREAD_LENGTH } from '../../store/disk.js';
import { collect, type ByteReader } from '../../support/bytes.js';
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
    if (error instanceof Refusal) return { error: { code: error.code, detail: error.message } };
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
        await this.parts.db.write(async (trx) => {
          await this.parts.journal.commit(trx, [...arrived.keys()]);
          await this.parts.files.record(trx, sender, [...arrived.values()]);
          await reservation.commit(trx, totalSize([...arrived.values()]));
        }, sender.owner);
        await this.parts.journal.rollBack([...ids.values()].filter((id) => !arrived.has(id)));
      }),
    );
    for (const [index, { name, size }] of announced.entries()) {
      if (results[index]?.fileId) this.parts.reportProgress?.(sender, cleanPath(name), size, size);
    }
    return results;
  }

  /** Finds the owner's equal files and keeps them for the coming transfer. */
  private async claimStored({ owner }: Sender, announced: readonly Announced[]): Promise<Map<string, string>> {
    // One CRC-32 tells files apart only as far as one chunk reaches.
    const identities = new Set(announced.filter(({ size }) => size <= PACK.maxFileSize).map(identityOf));
    const names = announced.map(({ md5 }) => md5.toLowerCase());
    if ((await this.parts.files.named(this.parts.db.read, owner, names)).length === 0) return new Map();
    return this.parts.db.write(async (trx) => {
      const equal = (await this.parts.files.named(trx, owner, names)).filter((file) =>
        identities.has(identityOf(file)),
      );
      const stored = new Map(equal.map((file) => [identityOf(file), file.id]));
      await this.parts.files.keepForTransfer(trx, [...stored.values()]);
      return stored;
    }, owner);
  }
}
