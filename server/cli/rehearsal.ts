// Node compiles each function at its first call, which would make a new server's first upload take several times the
// processor time of any later one. So one small upload is rehearsed, on a service of its own that lives in memory.
import { Readable } from 'node:stream';
import { ByteReader } from '../../shared/bytes.js';
import { grantedLimits } from '../auth/grants.js';
import { Checksummer } from '../files/blocks.js';
import { SECRET_PREFIX, type Owner } from '../limits/sender.js';
import { openService } from '../service.js';
import { MEMORY_STORAGE } from '../settings/kinds.js';
import { resolveSettings } from '../settings/resolve.js';
import type { Log } from '../support/log.js';
import { ChunkProtocol } from '../ways-in/chunks/chunk-protocol.js';
import { Packs } from '../ways-in/chunks/packs.js';

const ignore = (): void => undefined;
const SILENT: Log = { info: ignore, warn: ignore, error: ignore };

/** It has the default settings, and so reaches no folder, database or other system of the installation. */
export async function rehearseUpload(): Promise<void> {
  const settings = resolveSettings({ storageUrl: MEMORY_STORAGE });
  const service = await openService(settings, {}, SILENT);
  const limits = grantedLimits(settings, {});
  const sender: Owner = { kind: 'owner', owner: `${SECRET_PREFIX}rehearsal`, address: null, inside: false, limits };

  async function inPack(bytes: Buffer): Promise<string> {
    const file = { name: 'a.bin', ...new Checksummer().update(bytes).finish() };
    const [result] = await new Packs(service).receive(sender, [file], new ByteReader(Readable.from([bytes])));
    return result?.fileId ?? '';
  }

  async function inChunks(bytes: Buffer): Promise<string> {
    const protocol = new ChunkProtocol(service);
    const { size, md5, crc32 } = new Checksummer().update(bytes).finish();
    const { uploadId } = await protocol.check(sender, { name: 'b.bin', size, fileMd5: md5 });
    const run = { bytes: Readable.from([bytes]), length: size, first: 0, offset: 0, onlyIfMissing: true };
    await protocol.put(sender, uploadId, { ...run, isDisconnected: () => false });
    return (await protocol.merge(sender.owner, { uploadId, md5, crc32: [crc32] })).fileId;
  }

  try {
    const files = [
      { path: 'a.bin', fileId: await inPack(Buffer.from('in a pack')) },
      { path: 'b.bin', fileId: await inChunks(Buffer.from('in chunks')) },
    ];
    await service.creator.create(sender, { files, baseUrl: 'http://localhost', idempotencyKey: 'rehearsal' });
  } finally {
    await service.close();
  }
}
