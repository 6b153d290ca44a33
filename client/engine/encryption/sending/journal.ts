// What lets an encrypted upload resume after a reload: its keys, and a digest of every block that they have sealed.
//
// Sealing two different pieces under one key and nonce would give both away, and a file can be edited with its size and
// date unchanged. So a block's digest is durable before the block is sealed, and a block that differs is never sealed.
import { coalesce, TaskQueue } from '../../../../shared/tasks.js';
import { randomId } from '../../transport/identity.js';
import type { JournalStore, StoredJournal } from '../../types.js';
import { newFileKeys, type FileKeys } from '../age/header.js';
import { newKeyPair } from '../age/keys.js';
import { fromHex, toHex } from '../bytes.js';

/** The server's default life of an idle upload. */
const MAX_IDLE_MS = 3 * 24 * 3600 * 1000;
/** Raise it when the lines or the size of a block change: a journal of another version is dropped. */
const VERSION = 1;

/** The key of a transfer. A sender to someone else's public key has no identity. */
export interface TransferKey {
  recipient: string;
  identity?: string;
}

type Line =
  | [kind: 'key', version: number, scope: string, key: TransferKey]
  | [kind: 'used', time: number]
  | [kind: 'link', linkKey: string]
  | [kind: 'file', id: string, fingerprint: string, preamble: string, payloadKey: string]
  | [kind: 'block', fileId: string, number: number, digest: string];

/** One file under one key. */
export interface FileRecord extends FileKeys {
  id: string;
  digests: Map<number, string>;
}

interface Contents {
  scope: string;
  key: TransferKey;
  usedAt: number;
  /** Set once the key may have been given out in an early link. It then serves no other link. */
  linkKey?: string;
  byId: Map<string, FileRecord>;
  /** The latest record of each file. */
  byFingerprint: Map<string, FileRecord>;
}

function emptyContents(scope: string, key: TransferKey): Contents {
  return { scope, key, usedAt: 0, byId: new Map(), byFingerprint: new Map() };
}

/** Throws for any damage, since a lost line may be the digest of a block that was sent. */
function parse(text: string): Contents {
  const [first, ...lines] = JSON.parse(`[${text}null]`) as (Line | null)[];
  if (first?.[0] !== 'key' || first[1] !== VERSION) throw new Error('The journal has another format.');
  const contents = emptyContents(first[2], first[3]);
  for (const line of lines.slice(0, -1)) {
    if (line?.[0] === 'used') {
      contents.usedAt = line[1];
    } else if (line?.[0] === 'link') {
      contents.linkKey = line[1];
    } else if (line?.[0] === 'file') {
      const [, id, fingerprint, preamble, payloadKey] = line;
      const record = { id, preamble: fromHex(preamble), payloadKey: fromHex(payloadKey), digests: new Map() };
      contents.byId.set(id, record);
      contents.byFingerprint.set(fingerprint, record);
    } else {
      const record = line?.[0] === 'block' && contents.byId.get(line[1]);
      if (!record) throw new Error('The journal is damaged.');
      record.digests.set(line[2], line[3]);
    }
  }
  return contents;
}

/** Takes the journal that `fits`, and erases those that are damaged or too old. */
async function findEarlier(
  store: JournalStore,
  fits: (contents: Contents) => boolean,
): Promise<[Contents, StoredJournal] | undefined> {
  let found: [Contents, StoredJournal] | undefined;
  for (const id of await store.list().catch(() => [])) {
    const stored = await store.open(id).catch(() => undefined);
    if (!stored) continue;
    const contents = await stored
      .read()
      .then(parse)
      .catch(() => undefined);
    if (!contents || Date.now() - contents.usedAt > MAX_IDLE_MS) await stored.erase().catch(() => undefined);
    else if (!found && fits(contents)) found = [contents, stored];
    if (found?.[1] !== stored) await stored.close();
  }
  return found;
}

export interface JournalRequest {
  store: JournalStore | undefined;
  server: string;
  /** Someone else's public key. Without it, the transfer gets a key pair of its own. */
  to: string | undefined;
  /** The fingerprints, or the ids of records, by which an earlier journal is recognised. */
  files: readonly string[];
  /** The key of the batch's early link, whose journal comes before any other. */
  linkKey?: string | undefined;
}

/** Without a store, or once that has failed, it lives in memory: the upload is as safe, and starts anew after a reload. */
export class Journal {
  readonly #contents: Contents;
  #stored: StoredJournal | undefined;
  #unwritten: Line[] = [];
  readonly #writes = new TaskQueue();

  private constructor(contents: Contents, stored: StoredJournal | undefined) {
    this.#contents = contents;
    this.#stored = stored;
  }

  static async open({ store, server, to, files, linkKey }: JournalRequest): Promise<Journal> {
    const scope = JSON.stringify([server, to]);
    const fits = ({ byId, byFingerprint, ...contents }: Contents): boolean =>
      contents.scope === scope && !contents.linkKey && files.some((file) => byId.has(file) || byFingerprint.has(file));
    const isOfLink = (contents: Contents): boolean => contents.scope === scope && contents.linkKey === linkKey;
    const ofLink = store && linkKey ? await findEarlier(store, isOfLink) : undefined;
    const earlier = ofLink ?? (store && (await findEarlier(store, fits)));
    const key = earlier?.[0].key ?? (to === undefined ? await newKeyPair() : { recipient: to });
    const journal = earlier
      ? new Journal(...earlier)
      : new Journal(emptyContents(scope, key), await store?.open(randomId()).catch(() => undefined));
    if (!earlier) journal.#unwritten.push(['key', VERSION, scope, key]);
    journal.#unwritten.push(['used', Date.now()]);
    return journal;
  }

  get key(): TransferKey {
    return this.#contents.key;
  }

  recordById(id: string): FileRecord | undefined {
    return this.#contents.byId.get(id);
  }

  /** The record that an earlier visit left for this file. It is given out once. */
  takeEarlier(fingerprint: string): FileRecord | undefined {
    const record = this.#contents.byFingerprint.get(fingerprint);
    this.#contents.byFingerprint.delete(fingerprint);
    return record;
  }

  async newRecord(fingerprint: string): Promise<FileRecord> {
    const record = { id: randomId(), ...(await newFileKeys(this.key.recipient)), digests: new Map() };
    this.#contents.byId.set(record.id, record);
    this.#unwritten.push(['file', record.id, fingerprint, toHex(record.preamble), toHex(record.payloadKey)]);
    return record;
  }

  /** Says whether a block with this digest may be sealed: it is the first under its number, or the same as the first. */
  async claim({ id, digests }: FileRecord, number: number, digest: string): Promise<boolean> {
    if (!digests.has(number)) {
      digests.set(number, digest);
      this.#unwritten.push(['block', id, number, digest]);
    }
    // Also for a known digest, which another caller may still be writing.
    await this.#flush();
    return digests.get(number) === digest;
  }

  /** To be awaited before the key is shown in an early link. */
  async bindTo(linkKey: string): Promise<void> {
    if (this.#contents.linkKey !== linkKey) this.#unwritten.push(['link', linkKey]);
    this.#contents.linkKey = linkKey;
    await this.#flush();
  }

  /** Removes the keys from storage, so that no other transfer can come to use them. */
  erase(): Promise<void> {
    return this.#writes.run(async () => {
      const stored = this.#stored;
      await stored?.erase();
      this.#stored = undefined;
      await stored?.close();
    });
  }

  readonly #flush = coalesce(async () => {
    const lines = this.#unwritten.slice();
    try {
      const text = lines.map((line) => `${JSON.stringify(line)},\n`).join('');
      if (text) await this.#writes.run(async () => this.#stored?.append(text));
    } catch {
      // A journal that lacks a digest must not be resumed from. If it cannot be erased either, nothing is sealed.
      await this.erase();
    }
    this.#unwritten = this.#unwritten.slice(lines.length);
  });
}
