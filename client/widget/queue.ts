// All the transfers of one widget. It admits the files that are chosen, and decides which transfer each one joins.
import { within } from '../../shared/tasks.js';
import type { Batch, BatchFile, Client, Limits, Submission } from '../engine/index.js';
import { rulesOf } from './choosing/load-rules.js';
import type { Rules, Taken } from './choosing/rules.js';
import { keyOf, type Choice, type Source } from './choosing/choice.js';
import { fault, type Fault } from './fault.js';
import { PendingTransfer, type ArrivedFile } from './pending-transfer.js';
import { Round } from './round.js';
import { createYielder } from './timing.js';
import { encrypts, type Settings } from './settings.js';
import type { Emit } from './types.js';

const LIMITS_TIMEOUT_MS = 1500;
const NOTHING_TAKEN = { files: 0, total: 0 };

export interface QueueOwner {
  settings: Settings;
  emit: Emit;
  inForm(): boolean;
  /** Turns a choice into those to queue, once all that they need has loaded. */
  divide(choice: Choice): Promise<Choice[]>;
  /** What counts toward the limits, where that is more than the open transfer. */
  taken(): Taken | undefined;
  client(): Client;
  submission: (pending: PendingTransfer) => Promise<Submission>;
  report: (faults: Fault[]) => void;
  changed(): void;
}

interface Candidate extends Source {
  key: string;
  blob: Blob;
}

type Extras = Pick<Choice, 'handles' | 'emptyFolders' | 'alone'>;

export class Queue {
  /** Newest first. */
  transfers: PendingTransfer[] = [];
  /** Why files of the latest choice were not taken. */
  refusals: Fault[] = [];
  /** How many choices are still being read. */
  reading = 0;
  /** Counts the cancels, so that a choice that was being read during one is discarded. */
  cancelCount = 0;
  readonly round: Round;

  readonly #owner: QueueOwner;
  /** The latest choice that is being read. The next one waits for it. */
  #lastChoice: Promise<unknown> = Promise.resolve();
  #limits: Promise<Limits | undefined> | undefined;

  constructor(owner: QueueOwner) {
    this.#owner = owner;
    this.round = new Round(this, owner.emit);
  }

  get openTransfer(): PendingTransfer | undefined {
    return this.transfers.find((pending) => pending.open);
  }

  get busy(): boolean {
    return this.transfers.some((pending) => pending.busy);
  }

  /** The transfers whose files can still change. */
  get #live(): PendingTransfer[] {
    return this.transfers.filter((pending) => pending.open || pending.state !== 'done');
  }

  transferOf(file: BatchFile): PendingTransfer | undefined {
    return this.#live.find((pending) => pending.keys.has(file));
  }

  /** Resolves once everything chosen so far has been read. */
  async settled(): Promise<void> {
    while (this.reading) await this.#lastChoice.catch(() => undefined);
  }

  /** Choices are taken in the order in which they were made, however long each takes to read. */
  add(choice: Choice | Promise<Choice>): Promise<BatchFile[]> {
    const cancelCount = this.cancelCount;
    if (this.reading === 0) this.refusals = [];
    this.reading++;
    this.#owner.changed();
    const take = async (): Promise<BatchFile[]> => {
      try {
        const added = [];
        for (const { sources, faults = [], foreign, ...extras } of await this.#owner.divide(await choice)) {
          const rules = foreign ? undefined : rulesOf(this.#owner.settings);
          const candidates = await this.#prepare(rules, sources, faults);
          // The engine applies the server's limits when it starts. In a `manual` widget that is too late to choose again.
          if (rules?.settings.manual) rules.narrowTo(await this.#serverLimits());
          const batch = await this.#newBatch();
          if (!batch || cancelCount !== this.cancelCount) break;
          added.push(this.#enqueue(candidates, rules, faults, extras, batch));
        }
        return added.flat();
      } finally {
        this.reading--;
        this.#owner.changed();
      }
    };
    const added = this.#lastChoice.then(take, take);
    this.#lastChoice = added;
    return added;
  }

  /** Starts a transfer with the files that reached the server before a reload. */
  async restore(files: ArrivedFile[], { handles = [], emptyFolders = [] }: Extras): Promise<void> {
    const cancelCount = this.cancelCount;
    const batch = await this.#newBatch();
    if (!batch || cancelCount !== this.cancelCount || this.openTransfer) return;
    const pending = this.#newTransfer(batch);
    const added = files.map((file) => pending.addStored(file));
    pending.handles.push(...handles);
    pending.addEmptyFolders(emptyFolders);
    this.#owner.emit('add', { files: added });
    pending.start();
  }

  /** A name that `accept` would have refused is refused here too. */
  rename(file: BatchFile, path: string): void {
    const problem = rulesOf(this.#owner.settings)?.checkType(path, file.blob.type);
    const pending = this.transferOf(file);
    if (!pending) return;
    // Refusals stay after a good rename: it ends on blur, and hiding them would move the button being pressed.
    if (!problem) return pending.rename(file, path);
    this.refusals = [];
    this.refuse([problem]);
  }

  /** Closes the open transfer to further files, and has its link made once they are stored. */
  commit(): void {
    this.openTransfer?.commit();
  }

  cancel(): void {
    this.cancelCount++;
    for (const pending of this.transfers) if (pending.state !== 'done') pending.cancel();
    this.#owner.changed();
  }

  /** Has the widget look at its state again. */
  changed(): void {
    this.#owner.changed();
  }

  clear(): void {
    this.cancel();
    this.dismiss(this.transfers);
    this.dismissRefusals();
  }

  /** After a change of the recipient or of encryption. No file that was chosen before it may be delivered. */
  startOver(reason: Fault['code']): void {
    const hadFiles = this.reading > 0 || this.#live.length > 0;
    this.cancel();
    this.dismiss(this.#live);
    this.refusals = [];
    if (hadFiles) this.refuse([fault(reason)]);
  }

  /** Takes finished transfers off the screen. Their links keep working. */
  dismiss(transfers: PendingTransfer[]): void {
    this.transfers = this.transfers.filter((pending) => !transfers.includes(pending));
    this.#owner.changed();
  }

  refuse(faults: Fault[]): void {
    this.refusals = this.refusals.concat(faults);
    this.#owner.report(faults);
    this.#owner.changed();
  }

  dismissRefusals(): void {
    this.refusals = [];
    this.#owner.changed();
  }

  #serverLimits(): Promise<Limits | undefined> {
    if (!this.openTransfer || !this.#limits) {
      this.#limits = within(LIMITS_TIMEOUT_MS, this.#owner.client().limits()).catch(() => undefined);
    }
    return this.#limits;
  }

  async #prepare(rules: Rules | undefined, sources: Source[], faults: Fault[]): Promise<Candidate[]> {
    const candidates: Candidate[] = [];
    const yieldToPage = createYielder();
    for (const source of sources) {
      const admitted = rules ? await rules.admit(source) : source.file;
      if ('size' in admitted) candidates.push({ ...source, key: keyOf(source), blob: admitted });
      else faults.push(admitted);
      // A file's first `size` waits for the disk, which adds up to seconds for thousands.
      await yieldToPage();
    }
    return candidates;
  }

  #enqueue(
    candidates: Candidate[],
    rules: Rules | undefined,
    faults: Fault[],
    extras: Extras,
    batch: Batch,
  ): BatchFile[] {
    const { settings, emit } = this.#owner;
    const live = this.#live;
    const failed = new Map(live.flatMap((pending) => pending.failedFiles.map((file) => [file.path, file] as const)));

    let target = extras.alone ? undefined : this.openTransfer;
    // Like a file input without `multiple`, a widget for one file swaps it for the next.
    const single = rules?.maxFiles === 1;
    const swapped = single ? [...(target?.keys.keys() ?? [])] : [];
    const { files, total } = single ? NOTHING_TAKEN : (this.#owner.taken() ?? target?.batch.progress ?? NOTHING_TAKEN);
    const taken = { files, total };
    const added: BatchFile[] = [];
    const replaced: BatchFile[] = [];
    const grown = new Set<PendingTransfer>();
    for (const { path, renamed = path, key, blob } of candidates) {
      // A failed file that is chosen again replaces itself in its own transfer, and makes no new link.
      const namesake = failed.get(renamed);
      const broken = namesake && this.transferOf(namesake)?.mayReplace(namesake, key) ? namesake : undefined;
      const known = target?.holds(key) || live.some((pending) => pending.holds(key));
      const problem = known
        ? fault('duplicate', { path })
        : rules?.checkRoom(path, blob.size, broken ? NOTHING_TAKEN : taken);
      if (problem) {
        faults.push(problem);
        continue;
      }
      let pending = broken && this.transferOf(broken);
      if (broken && pending) {
        replaced.push(broken);
      } else {
        target ??= this.#newTransfer(batch);
        pending = target;
        taken.files++;
        taken.total += blob.size;
      }
      failed.delete(renamed);
      grown.add(pending);
      added.push(pending.add(blob, renamed, key));
    }

    if (faults.length) this.refuse(faults);
    if (!added.length) return added;
    for (const pending of grown) {
      pending.handles.push(...(extras.handles ?? []));
      pending.addEmptyFolders(extras.emptyFolders ?? []);
      pending.remove([...replaced, ...swapped]);
    }
    emit('add', { files: added });
    if (!settings.manual) {
      if (settings.gather || this.#owner.inForm()) target?.start();
      else this.commit();
    }
    return added;
  }

  /** Where encryption is wanted and cannot run, it tells the visitor why, and gives undefined. */
  async #newBatch(): Promise<Batch | void> {
    const { settings } = this.#owner;
    const client = this.#owner.client();
    if (!encrypts(settings)) return client.batch();
    const options = { to: settings.encryptTo ?? undefined, journals: settings.noRestore ? false : undefined } as const;
    return client.encryptedBatch(options).catch((error: Fault) => this.refuse([error]));
  }

  #newTransfer(batch: Batch): PendingTransfer {
    const { emit, submission, report } = this.#owner;
    const pending = new PendingTransfer(batch, {
      emit,
      submission,
      failed: report,
      refused: (faults) => this.refuse(faults),
      changed: (changed) => this.#transferChanged(changed),
    });
    this.transfers = [pending, ...this.transfers];
    return pending;
  }

  #transferChanged(pending: PendingTransfer): void {
    if (pending.state === 'cancelled') this.transfers = this.transfers.filter((other) => other !== pending);
    this.round.update(pending);
    this.#owner.changed();
  }
}
