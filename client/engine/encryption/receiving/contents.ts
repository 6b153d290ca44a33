// Opens what an encrypted link gives: the manifest, one file, or all of them as a zip.
import { makeZip, predictLength } from 'client-zip';
import { ByteReader } from '../../../../shared/bytes.js';
import { MiB } from '../../../../shared/chunks.js';
import { zipNameFromTitle } from '../../../../shared/labels.js';
import { baseName, labelOf } from '../../../../shared/paths.js';
import { decrypt } from '../age/decrypt.js';
import { openPreamble } from '../age/header.js';
import { PIECE_SIZE, portableCipher, sealedSizeOf, sealPieces, type Bytes } from '../age/pieces.js';
import { chunksOf, sha256 } from '../bytes.js';
import { DecryptionError } from '../errors.js';
import { parseManifest, type Manifest, type ManifestFile } from '../manifest.js';

const MAX_MANIFEST_SIZE = 128 * MiB;
const LOCAL_HEADER = { length: 30, signature: 0x04034b50, size: 22, nameLength: 26, extraLength: 28 };
/** The dates that a zip can hold. */
const [FIRST_DATE, LAST_DATE] = [Date.UTC(1980, 0, 2), Date.UTC(2107, 11, 30)];

type Chunks = AsyncIterable<Uint8Array>;

interface ZipFolder {
  name: string;
  mode: number;
}

interface ZipFile extends ZipFolder {
  size: number;
  lastModified: Date;
}

/** Something to save. It is whole and authentic only if `chunks` ends without an error. */
export interface Plaintext {
  name: string;
  size: number;
  chunks: Chunks;
}

/** Moves past the header of an entry in the server's uncompressed zip, and gives the entry's size, if below 4 GiB. */
async function enterEntry(zip: ByteReader): Promise<number> {
  const header = new DataView((await zip.read(LOCAL_HEADER.length)).buffer);
  if (header.byteLength < LOCAL_HEADER.length || header.getUint32(0, true) !== LOCAL_HEADER.signature) {
    throw new DecryptionError('damaged');
  }
  await zip.read(header.getUint16(LOCAL_HEADER.nameLength, true) + header.getUint16(LOCAL_HEADER.extraLength, true));
  return header.getUint32(LOCAL_HEADER.size, true);
}

async function skip(chunks: Chunks): Promise<void> {
  const iterator = chunks[Symbol.asyncIterator]();
  while (!(await iterator.next()).done);
}

function zipEntryOf({ path, size, modifiedAt, executable }: ManifestFile): ZipFile {
  const time = modifiedAt === undefined ? Date.now() : Date.parse(modifiedAt);
  const lastModified = new Date(Math.min(Math.max(time, FIRST_DATE), LAST_DATE));
  return { name: path, size, lastModified, mode: executable ? 0o755 : 0o644 };
}

export class EncryptedContents {
  private constructor(
    readonly manifest: Manifest,
    private readonly identities: readonly string[],
  ) {}

  static async open(sealedManifest: Chunks, identities: readonly string[]): Promise<EncryptedContents> {
    const decoder = new TextDecoder();
    let json = '';
    for await (const piece of decrypt(sealedManifest, { identities })) {
      json += decoder.decode(piece, { stream: true });
      if (json.length > MAX_MANIFEST_SIZE) throw new DecryptionError('unknown_format');
    }
    return new EncryptedContents(parseManifest(json), identities);
  }

  /** The one file's name, the folder that holds them all, or the first name and a count. */
  get label(): string {
    return labelOf(this.manifest.files[0]?.path ?? '', this.manifest.files);
  }

  /** Whether it is one file and nothing else, which needs no zip. */
  get soleFile(): ManifestFile | undefined {
    const { files, folders } = this.manifest;
    return files.length === 1 && folders.length === 0 ? files[0] : undefined;
  }

  /** Among the transfer's entries, of which the manifest is the first. */
  positionOf(file: ManifestFile): number {
    return this.manifest.files.indexOf(file) + 1;
  }

  file(file: ManifestFile, sealed: Chunks): Plaintext {
    return { name: baseName(file.path), size: file.size, chunks: this.decryptFile(file, sealed) };
  }

  /**
   * Encrypts `plain` as the sender did the file, so that it can be compared with the server's MD5. The result must
   * never leave the page: other bytes under the same key and nonce would give both away.
   */
  async *sealAgain(file: ManifestFile, plain: Chunks, preamble: Bytes): AsyncGenerator<Uint8Array> {
    if ((await sha256(preamble)) !== file.preamble) throw new DecryptionError('damaged');
    const payloadKey = await openPreamble(preamble, this.identities);
    const reader = new ByteReader(plain);
    yield preamble;
    for (let first = 0, endsFile = false; !endsFile; first++) {
      const piece = await reader.read(PIECE_SIZE);
      endsFile = await reader.atEnd();
      yield sealPieces(portableCipher, { payloadKey, first, plain: piece, endsFile });
    }
  }

  /** Everything, from the link's zip without notes: the sole file, or a zip of the decrypted files. */
  all(sealedZip: Chunks): Plaintext {
    const { files, folders } = this.manifest;
    const { soleFile } = this;
    const entries = this.filesIn(sealedZip);
    const folderEntries = folders.map((name) => ({ name, mode: 0o755 }));
    async function* soleChunks(): AsyncGenerator<Uint8Array> {
      for await (const { input } of entries) yield* input;
    }
    async function* zipEntries(): AsyncGenerator<(ZipFile & { input: Chunks }) | ZipFolder> {
      for await (const { file, input } of entries) yield { ...zipEntryOf(file), input };
      yield* folderEntries;
    }
    async function* zipChunks(): AsyncGenerator<Uint8Array> {
      yield* chunksOf(makeZip(zipEntries()));
    }
    if (soleFile) return { name: baseName(soleFile.path), size: soleFile.size, chunks: soleChunks() };
    const size = Number(predictLength([...files.map(zipEntryOf), ...folderEntries]));
    return { name: `${zipNameFromTitle(this.manifest.title) ?? this.label}.zip`, size, chunks: zipChunks() };
  }

  /** The zip only frames the entries. What they must be is taken from the manifest. Each is to be read to its end. */
  private async *filesIn(sealedZip: Chunks): AsyncGenerator<{ file: ManifestFile; input: Chunks }> {
    const zip = new ByteReader(sealedZip);
    try {
      await skip(zip.upTo(await enterEntry(zip)));
      for (const file of this.manifest.files) {
        await enterEntry(zip);
        yield { file, input: this.decryptFile(file, zip.upTo(sealedSizeOf(file.size))) };
      }
      // A limited link's download counts as complete only with its last byte.
      await skip(zip.upTo(Infinity));
    } finally {
      await zip.close();
    }
  }

  private async *decryptFile({ size, preamble }: ManifestFile, sealed: Chunks): AsyncGenerator<Uint8Array> {
    let length = 0;
    // The piece that completes the announced size is held back until the file is known to end there.
    let last: Uint8Array | undefined;
    for await (const piece of decrypt(sealed, { identities: this.identities, preambleDigest: preamble })) {
      length += piece.length;
      if (length > size) break;
      if (length < size) yield piece;
      else last = piece;
    }
    if (length !== size) throw new DecryptionError('damaged');
    if (last?.length) yield last;
  }
}
