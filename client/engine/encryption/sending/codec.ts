// Makes a batch encrypt: the server gets ciphertext under numbers for names, and a sealed manifest has the rest.
import { MiB } from '../../../../shared/chunks.js';
import { entryNameAt, MANIFEST_POSITION } from '../../../../shared/encrypted.js';
import { totalSize } from '../../../../shared/sizes.js';
import type { Limits, Transfer } from '../../../../shared/wire.js';
import type { Codec, Contents, Draft } from '../../batch/codec.js';
import { sourceChanged, type AddedFile, type Entry, type Payload } from '../../batch/entry.js';
import { UploadError } from '../../errors.js';
import { utf8 } from '../../transport/body.js';
import type { Endpoint } from '../../transport/endpoint.js';
import type { EncryptionOptions, Submission } from '../../types.js';
import { newFileKeys } from '../age/header.js';
import { digestOfKey, sha256 } from '../bytes.js';
import { MANIFEST_VERSION, type Manifest, type ManifestFile } from '../manifest.js';
import { BlockCache } from './block-cache.js';
import { Journal, type FileRecord } from './journal.js';
import { SealedFile } from './sealed-file.js';
import type { Sealer } from './sealer.js';
import { splitSubmission } from './submission.js';

/** Joins the server's id and that of the journal's record into a `fileId`, which a plain batch can thus never use. */
const ID_SEPARATOR = '.';

/** How a file's keys are found. */
interface KeyLookup {
  /** The file's fingerprint, or for one from `addStored` the id of its record. It proves nothing about the bytes. */
  journalKey: string;
  /** Known once the file's first bytes have been sealed. */
  record?: FileRecord;
}

export class EncryptingCodec implements Codec {
  readonly encrypts = true;
  readonly isCompressible = false;
  /** A request's body is sealed in memory before it leaves. */
  readonly maxRun = 4 * MiB;
  readonly #cache = new BlockCache();
  readonly #lookups = new Map<AddedFile, KeyLookup>();
  #journal: Promise<Journal> | undefined;
  /** The last manifest that got no transfer. An order that is repeated must have the same ciphertext. */
  #sealedManifest: { json: string; blob: Blob } | undefined;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly sealer: Sealer,
    private readonly options: EncryptionOptions,
  ) {}

  /** The server would refuse a forbidden transfer only after the whole upload, and cannot tell a wrong key at all. */
  async checkLimits({ features, keyDigest }: Limits): Promise<void> {
    const { to } = this.options;
    const isGuest = Boolean(this.endpoint.tokens.options.request);
    if (!features?.includes('encryption')) {
      const taker = isGuest && !keyDigest ? 'request' : 'service';
      throw new UploadError('encryption_forbidden', `This ${taker} does not take encrypted files.`);
    }
    if (isGuest && (to === undefined || (await digestOfKey(to)) !== keyDigest)) {
      const message = "Nothing was sent: the key is missing, or is not this request's. It follows the # in its link.";
      throw new UploadError('invalid_key', message);
    }
  }

  checkSubmission(submission: Submission): void {
    splitSubmission(submission);
  }

  /** A file's first payload resumes under the key of an earlier visit, if there is one. Any later one gets a new key. */
  payloadOf(file: AddedFile): Payload {
    const { path, size, modifiedAt, storedAs } = file;
    const former = this.#lookups.get(file);
    const recordId = storedAs === undefined ? undefined : (storedAs.split(ID_SEPARATOR)[1] ?? '');
    const lookup: KeyLookup = {
      journalKey: former?.journalKey ?? recordId ?? JSON.stringify([path, size, modifiedAt]),
    };
    this.#lookups.set(file, lookup);
    // Opened now, so that the journal is chosen by this file and not by those that are added later.
    if (recordId !== undefined) queueMicrotask(() => void this.#openJournal().catch(() => undefined));
    return new SealedFile({
      plain: file,
      name: entryNameAt(file.index + 1),
      sealer: this.sealer,
      cache: this.#cache,
      record: async () => {
        const journal = await this.#openJournal();
        const earlier = former ? undefined : journal.takeEarlier(lookup.journalKey);
        lookup.record = earlier ?? (await journal.newRecord(lookup.journalKey));
        return { journal, record: lookup.record };
      },
    });
  }

  fileIdOf(entry: Entry): string {
    // A file from `addStored` has a record of its own only if it had to be sent again.
    const record = this.#lookups.get(entry)?.record;
    return (!record && entry.storedAs) || [entry.serverId, record?.id].join(ID_SEPARATOR);
  }

  serverIdOf(fileId: string): string {
    return fileId.split(ID_SEPARATOR)[0] ?? '';
  }

  async draft(contents: Contents, submission: Submission): Promise<Draft> {
    const { forServer, forManifest } = splitSubmission(submission);
    const [entries, folders] = [[...contents.present], [...contents.folders]];
    const journal = await this.#openJournal();
    const files: ManifestFile[] = [];
    for (const entry of entries) {
      const { path, size, modifiedAt, executable } = entry;
      const lookup = this.#lookups.get(entry);
      const record = lookup && (lookup.record ?? journal.recordById(lookup.journalKey));
      if (record) {
        const preamble = await sha256(record.preamble);
        files.push({ entry: entryNameAt(files.length + 1), path, size, modifiedAt, executable, preamble });
      } else {
        // It came from `addStored`, and the journal with its keys is gone.
        contents.fail(entry, sourceChanged(entry));
      }
    }
    const blob = await this.#sealManifest({ version: MANIFEST_VERSION, ...forManifest, files, folders }, journal);
    const ordered = entries.map(({ serverId }, at) => ({ fileId: serverId, path: entryNameAt(at + 1) }));
    return {
      order: { ...forServer, files: ordered },
      manifest: { blob, name: entryNameAt(MANIFEST_POSITION) },
      finish: async (transfer) => {
        // The keys are erased before the caller gets the link, so that sending the same files again uses a new key.
        await journal.erase();
        this.#sealedManifest = undefined;
        return asSenderSees(transfer, files, journal.key.identity);
      },
    };
  }

  async secretOfLink(linkKey: string): Promise<{ keyDigest: string; fragment: string }> {
    const journal = await this.#openJournal(linkKey);
    await journal.bindTo(linkKey);
    return { keyDigest: await digestOfKey(journal.key.recipient), fragment: fragmentOf(journal.key.identity) };
  }

  async cancel(): Promise<void> {
    await (await this.#journal)?.erase();
  }

  #openJournal(linkKey?: string): Promise<Journal> {
    return (this.#journal ??= Journal.open({
      store: this.options.journals || undefined,
      server: this.endpoint.server,
      to: this.options.to,
      linkKey,
      files: [...this.#lookups].flatMap(([{ state }, { journalKey }]) => (state === 'removed' ? [] : journalKey)),
    }));
  }

  async #sealManifest(manifest: Manifest, { key }: Journal): Promise<Blob> {
    const json = `${JSON.stringify(manifest)}\n`;
    if (this.#sealedManifest?.json !== json) {
      const { preamble, payloadKey } = await newFileKeys(key.recipient);
      const sealed = await this.sealer.seal({ payloadKey, first: 0, plain: utf8(json), endsFile: true });
      this.#sealedManifest = { json, blob: new Blob([preamble, sealed]) };
    }
    return this.#sealedManifest.blob;
  }
}

const fragmentOf = (identity: string | undefined): string => (identity ? `#${identity}` : '');

/** Puts the key into the link, and the real paths and sizes into the list. MD5s and URLs stay those of the ciphertext. */
function asSenderSees(transfer: Transfer, files: ManifestFile[], identity: string | undefined): Transfer {
  return {
    ...transfer,
    ...(transfer.pageUrl && { pageUrl: transfer.pageUrl + fragmentOf(identity) }),
    size: totalSize(files),
    files: transfer.files.slice(1).map((sealed, index) => {
      const { path, size } = files[index] ?? sealed;
      return { ...sealed, path, size };
    }),
  };
}
