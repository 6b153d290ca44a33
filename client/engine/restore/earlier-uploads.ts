// The uploads that earlier visits left unfinished at one place, kept up to date with what other tabs do.
import { copiedKeys, deleteCopies, uploadsWithCopies } from './copy-store.js';
import { EarlierUpload, eraseUpload, latestRecord, type ClaimedUpload } from './earlier-upload.js';
import { dropHandover, receive } from './handover.js';
import { allRecords, readRecord, saveRecordIfAbsent, type ListedFile, type UploadRecord } from './records.js';
import { listen, whenFree } from './tabs.js';

/** The server's default life of an idle upload. */
const MAX_AGE_MS = 3 * 24 * 3600 * 1000;

/** The records of every place, oldest first. On the way it erases those that have expired, and what has no record. */
async function currentRecords(): Promise<UploadRecord[]> {
  const handovers = receive();
  for (const handover of handovers.values()) {
    if (handover.isUnsaved) void saveRecordIfAbsent(handover.record).then(() => (handover.isUnsaved = false));
  }
  // Copies are written after their record. So they are listed before the records, or a new one could look orphaned.
  const withCopies = await uploadsWithCopies();
  const records = [];
  for (const stored of (await allRecords()) ?? []) {
    const record = latestRecord(stored, handovers.get(stored.id));
    if (record.files.length === 0 || Date.now() - record.savedAt > MAX_AGE_MS) void eraseUpload(record.id);
    else records.push(record);
  }
  const ids = new Set(records.map(({ id }) => id));
  for (const id of withCopies) if (!ids.has(id)) void deleteCopies(id);
  for (const id of handovers.keys()) if (!ids.has(id)) dropHandover(id);
  return records.sort((a, b) => a.savedAt - b.savedAt);
}

/** Erases the uploads of places that will never be shown again. */
export async function forgetPlaces(isGone: (place: string) => boolean): Promise<void> {
  const records = (await allRecords()) ?? [];
  await Promise.all(records.filter(({ place }) => isGone(place)).map(({ id }) => eraseUpload(id)));
}

export class EarlierUploads {
  /** Those that no tab is working on, by id. */
  readonly offered = new Map<string, EarlierUpload>();
  /** Those that are not on offer yet: another tab is working on them, or they are still being read. */
  readonly awaited = new Map<string, UploadRecord>();
  /** The ids of those that this list is claiming now. */
  readonly #claiming = new Set<string>();
  /** The ids of awaited ones that another tab has taken since this one last looked. */
  readonly #takenMeanwhile = new Set<string>();
  #watching = AbortSignal.abort();

  constructor(
    readonly place: string,
    private readonly onChange: () => void,
  ) {}

  /** Resolves once every record is in `offered` or `awaited`. It passes over those that `isOwn` accepts. */
  async watch(signal: AbortSignal, isOwn: (id: string) => boolean = () => false): Promise<void> {
    this.#watching = signal;
    listen(({ type, id }) => {
      if ((type === 'taken' || type === 'changed') && this.offered.has(id)) void this.#recheck(id);
      else if (type === 'taken' && this.awaited.has(id)) this.#takenMeanwhile.add(id);
    }, signal);
    const records = (await currentRecords()).filter(({ place, id }) => place === this.place && !isOwn(id));
    for (const id of this.offered.keys()) void this.#recheck(id);
    for (const record of records) if (!this.offered.has(record.id)) void this.#offerWhenFree(record);
  }

  /** Takes the upload off the list, and lists the files that it has to go without. */
  async claim(upload: EarlierUpload): Promise<ClaimedUpload | undefined> {
    const { id } = upload.record;
    if (this.offered.get(id) !== upload || this.#claiming.has(id)) return undefined;
    this.#claiming.add(id);
    const claimed = await upload.claim();
    this.#claiming.delete(id);
    if (!claimed) return void (await this.#recheck(id));
    this.offered.delete(id);
    const { missing } = claimed;
    if (missing) this.offered.set(missing.id, new EarlierUpload(missing, undefined, new Set(), false));
    this.onChange();
    return claimed;
  }

  /** Takes files out of an upload, and says whether it had any of them. */
  remove(upload: EarlierUpload, isRemoved: (file: ListedFile) => boolean): boolean {
    const { files } = upload.record;
    const rest = files.filter((file) => !isRemoved(file));
    if (rest.length === files.length) return false;
    if (rest.length > 0) upload.keepOnly(rest);
    else void this.dismiss(upload);
    return true;
  }

  async dismiss(upload: EarlierUpload): Promise<void> {
    const { id } = upload.record;
    if (this.offered.get(id) !== upload) return;
    this.offered.delete(id);
    this.onChange();
    await eraseUpload(id);
  }

  /** Withdraws an offer if its record has changed or gone. What remains is offered again once it is free. */
  async #recheck(id: string): Promise<void> {
    const stored = await readRecord(id);
    const upload = this.offered.get(id);
    if (!upload || this.#claiming.has(id) || (stored && upload.isVersionOf(stored))) return;
    this.offered.delete(id);
    this.onChange();
    if (stored) void this.#offerWhenFree(stored, true);
  }

  async #offerWhenFree(record: UploadRecord, wasElsewhere = false): Promise<void> {
    const signal = this.#watching;
    const { id } = record;
    this.awaited.set(id, record);
    const free = await whenFree(id, signal);
    if (free === 'never') return;
    // Read again, since the other tab may have finished it meanwhile.
    const [stored, copied] = await Promise.all([readRecord(id), copiedKeys(id)]);
    if (signal.aborted) return;
    if (this.#takenMeanwhile.delete(id)) return this.#offerWhenFree(record, true);
    this.awaited.delete(id);
    if (!stored) return;
    const upload = new EarlierUpload(stored, receive().get(id), new Set(copied), wasElsewhere || free === 'later');
    if (upload.record.place !== this.place) return;
    this.offered.set(id, upload);
    this.onChange();
  }
}
