// Admits the files that are chosen: applies the rules, and decides which transfer of the queue each file joins.
import { within } from '../../../shared/tasks.js';
import type { Batch, BatchFile, Client, Limits } from '../../engine/index.js';
import { candidatesOf, type Candidate } from '../choosing/candidates.js';
import { rootOf, type Choice, type Source } from '../choosing/choice.js';
import type { Rules, Usage } from '../choosing/rules.js';
import { fault, type Fault } from '../fault.js';
import { encrypts, type Settings } from '../settings.js';
import type { Emit } from '../types.js';
import type { FieldValue } from '../value/field-value.js';
import { withoutSaved } from '../value/saved-files.js';
import type { PendingTransfer } from './pending-transfer.js';
import type { Queue } from './queue.js';

const LIMITS_TIMEOUT_MS = 1500;
const NOTHING_USED: Usage = { files: 0, total: 0 };

interface IntakeHost {
  readonly settings: Settings;
  readonly form: HTMLFormElement | null;
  readonly queue: Queue;
  readonly emit: Emit;
  readonly rules: Rules;
  readonly usage: Usage;
  readonly value: FieldValue;
  readonly layout: {
    divide(choice: Choice): Choice[];
    prepare?(source: Source, cancelled: AbortSignal): Promise<Source | Fault | undefined>;
  };
  createClient(): Client;
  changed(): void;
}

export class Intake {
  readonly #host: IntakeHost;
  #unreadChoices = 0;
  /** The latest choice that is being read. The next one waits for it. */
  #lastChoice: Promise<unknown> = Promise.resolve();
  #limits: Promise<Limits | undefined> | undefined;

  constructor(host: IntakeHost) {
    this.#host = host;
  }

  /** Whether files have been chosen that are neither queued nor refused yet. */
  get reading(): boolean {
    return this.#unreadChoices > 0;
  }

  async settled(): Promise<void> {
    while (this.reading) await this.#lastChoice.catch(() => undefined);
  }

  add(choice: Choice | Promise<Choice>): Promise<BatchFile[]> {
    return this.inTurn(async (cancelled) => this.#take(await choice, cancelled));
  }

  /** Choices are taken in the order in which they were made, however long each takes to read. */
  inTurn<Result>(takeChoice: (cancelled: AbortSignal) => Promise<Result>): Promise<Result> {
    const { queue } = this.#host;
    const { cancelSignal } = queue;
    const take = async (): Promise<Result> => {
      try {
        return await takeChoice(cancelSignal);
      } finally {
        this.#unreadChoices--;
        this.#host.changed();
      }
    };
    const added = this.#lastChoice.then(take, take);
    this.#lastChoice = added;
    // The refusals on show are those of the choice before.
    if (this.#unreadChoices++ === 0) queue.dismissRefusals();
    return added;
  }

  /** A name that `accept` would have refused is refused here too. */
  rename(file: BatchFile, path: string): void {
    const { queue, rules } = this.#host;
    const pending = queue.transferOf(file);
    if (!pending) return;
    const problem = rules.checkType(path, file.blob.type);
    // A good rename leaves the refusals on show. It happens on blur, and hiding them would move the button being pressed.
    if (!problem) return pending.rename(file, path);
    queue.dismissRefusals();
    queue.refuse([problem]);
  }

  /** Discards every file whose link is not final, after a change of the recipient or of the encryption. */
  startOver(reason: Fault['code']): void {
    const { queue } = this.#host;
    const hadFiles = this.reading || queue.changeable.length > 0;
    queue.cancel();
    queue.dismiss(queue.changeable);
    queue.dismissRefusals();
    if (hadFiles) queue.refuse([fault(reason)]);
  }

  async #take(whole: Choice, cancelled: AbortSignal): Promise<BatchFile[]> {
    const host = this.#host;
    const added = [];
    for (const choice of whole.fromOtherInput ? [whole] : host.layout.divide(whole)) {
      const rules = choice.fromOtherInput ? undefined : host.rules;
      const faults = [...(choice.faults ?? [])];
      const candidates = await this.#examine(choice.sources, rules, faults, cancelled);
      const batch = await this.newBatch();
      if (!batch || cancelled.aborted) break;
      added.push(this.#enqueue(candidates, { ...choice, faults }, rules, batch));
    }
    return added.flat();
  }

  async #examine(
    sources: Source[],
    rules: Rules | undefined,
    faults: Fault[],
    cancelled: AbortSignal,
  ): Promise<Candidate[]> {
    const { settings, layout, queue, value } = this.#host;
    // The engine applies the server's limits when it starts. That is too late to choose again in a `manual` widget,
    // and in a field for one file too late to take another of several, or to keep the one that it has.
    // The image layout keeps its picture by itself, and may convert a new one into a type that the server takes.
    const replaceable = layout.prepare ? 0 : queue.open.length;
    const takesOneOfMany = !!rules?.singleFile && sources.length + replaceable > 1;
    if (rules && (settings.manual || takesOneOfMany)) {
      const limits = await this.#serverLimits();
      rules.narrowTo(limits);
      if (takesOneOfMany) rules.serverTypes = limits?.allowedTypes ?? [];
    }
    const prepare = (source: Source): Promise<Source | Fault | undefined> | Source =>
      layout.prepare?.(source, cancelled) ?? source;
    const wouldTake = ({ path, blob, key }: Candidate): boolean =>
      !rules?.checkRoom(path, blob.size, NOTHING_USED) && !queue.changeable.some((pending) => pending.files.holds(key));
    const candidates = await candidatesOf(sources, { rules, prepare, wouldTake }, faults);
    return rules && !rules.singleFile ? withoutSaved(candidates, value.earlier, faults) : candidates;
  }

  /** `spareBatch` is used only if the files need a new transfer. Nothing here awaits, so the queue cannot change midway. */
  #enqueue(candidates: Candidate[], choice: Choice, rules: Rules | undefined, spareBatch: Batch): BatchFile[] {
    const { queue, emit, usage } = this.#host;
    const { faults = [], handles = [], emptyFolders = [] } = choice;
    const { changeable } = queue;
    const failed = new Map(
      changeable.flatMap((pending) => pending.files.failed.map((file) => [file.path, { file, pending }] as const)),
    );

    let target = this.#targetFor(candidates, choice);
    // Like a file input without `multiple`, a widget for one file replaces it with the next.
    const replaced = rules?.singleFile ? [...(target?.files.keys.keys() ?? [])] : [];
    const used = { ...(rules?.singleFile ? NOTHING_USED : usage) };
    const added: BatchFile[] = [];
    const grown = new Set<PendingTransfer>();
    const chosenAgain = new Map<BatchFile, PendingTransfer>();
    const restored = changeable.filter((pending) => pending.files.restored);
    for (const { path, renamed = path, key, blob } of candidates) {
      const holder = restored.find((pending) => pending.files.restored?.keys.has(key));
      const same = holder?.files.chooseAgain(key);
      if (holder && same) {
        chosenAgain.set(same, holder);
        continue;
      }
      // A failed file that is chosen again is replaced within its own transfer, and so makes no second link.
      const samePath = failed.get(renamed);
      const retried = samePath?.pending.mayReplace(samePath.file, key) ? samePath : undefined;
      const isQueued = target?.files.holds(key) || changeable.some((pending) => pending.files.holds(key));
      const problem = isQueued
        ? fault('duplicate', { path })
        : rules?.checkRoom(path, blob.size, retried ? NOTHING_USED : used);
      if (problem) {
        faults.push(problem);
        continue;
      }
      if (retried) {
        replaced.push(retried.file);
      } else {
        used.files++;
        used.total += blob.size;
      }
      const pending = retried?.pending ?? (target ??= queue.addTransfer(spareBatch));
      failed.delete(renamed);
      pending.files.restored?.missing.delete(path);
      grown.add(pending);
      added.push(pending.files.add(blob, renamed, key));
    }

    // Choosing a whole folder again is the way to add what it lacks, so its other files are no mistake.
    const filledUp = new Set(added.flatMap(({ path }) => (path.includes('/') ? rootOf(path) : [])));
    const refusals = faults.filter(
      ({ code, params }) => code !== 'duplicate' || !filledUp.has(rootOf(params.path ?? '')),
    );
    if (refusals.length) queue.refuse(refusals);
    for (const pending of grown) {
      pending.files.handles.push(...handles);
      pending.files.addEmptyFolders(emptyFolders);
      pending.remove(replaced);
    }
    if (added.length) emit('add', { files: added });
    for (const pending of new Set([...grown, ...chosenAgain.values()])) this.#proceed(pending);
    return [...chosenAgain.keys(), ...added];
  }

  /** Whether a link waits for the Upload button or for the form's submit. */
  get gathers(): boolean {
    const { settings, form } = this.#host;
    return settings.manual || settings.gather || !!form;
  }

  /** The open transfer that these files join, if any. */
  #targetFor(candidates: Candidate[], { ownTransfer }: Choice): PendingTransfer | undefined {
    const { open } = this.#host.queue;
    const continued = open.find(
      ({ files: { restored } }) =>
        restored && candidates.some(({ key, path }) => restored.keys.has(key) || restored.missing.has(path)),
    );
    // Where a choice makes a link at once, other files must not take a restored transfer into their link.
    return continued ?? (ownTransfer ? undefined : open.find((pending) => this.gathers || !pending.files.restored));
  }

  /** What follows when files have been chosen for a transfer. */
  #proceed(pending: PendingTransfer): void {
    if (this.#host.settings.manual || pending.state === 'cancelled') return;
    if (pending.files.restored) pending.resume();
    if (this.gathers || pending.files.restored?.missing.size) pending.start();
    else if (pending.isOpen) pending.commit();
  }

  #serverLimits(): Promise<Limits | undefined> {
    // An open transfer keeps the limits that it began with, whatever the token is now.
    if (this.#host.queue.open.length === 0 || !this.#limits) {
      this.#limits = within(LIMITS_TIMEOUT_MS, this.#host.createClient().limits()).catch(() => undefined);
    }
    return this.#limits;
  }

  /** If encryption is wanted and cannot run, it tells the visitor why, and gives undefined. */
  async newBatch(): Promise<Batch | void> {
    const { settings, queue } = this.#host;
    const client = this.#host.createClient();
    if (!encrypts(settings)) return client.batch();
    const options = { to: settings.encryptTo ?? undefined, journals: settings.noRestore ? false : undefined } as const;
    return client.encryptedBatch(options).catch((error: Fault) => queue.refuse([error]));
  }
}
