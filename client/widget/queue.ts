// All the jobs of one widget: which job a file joins, and what they amount to together.
import type { BatchFile, Client, Limits, Progress, Submission } from '../engine/index.js';
import { askHook, checkRoom, checkType, rulesOf, withLimits, type Rules } from './choosing/rules.js';
import { keyOf, type Choice, type Source } from './choosing/sources.js';
import { fault, type Fault } from './fault.js';
import { Job } from './job.js';
import { takingTurns, within } from './patience.js';
import type { Settings } from './settings.js';
import type { Emit } from './types.js';

const LIMITS_PATIENCE_MS = 1500;

export interface QueueOwner {
  settings: Settings;
  emit: Emit;
  inForm(): boolean;
  client(): Client;
  submission: (job: Job) => Promise<Submission>;
  report: (faults: Fault[]) => void;
  changed(): void;
}

interface Candidate extends Source {
  key: string;
  blob: Blob;
}

export class Queue {
  /** Newest first. */
  jobs: Job[] = [];
  /** Why files of the latest choice were not taken. */
  refusals: Fault[] = [];
  /** How many choices are still being read. */
  reading = 0;

  readonly #owner: QueueOwner;
  #turn: Promise<unknown> = Promise.resolve();
  /** Grows with each cancel, which also discards what is still being read. */
  #epoch = 0;
  /** The jobs that have run since the widget was last at rest, so that overall progress does not jump back. */
  readonly #round = new Set<Job>();
  #lastProgress = '';
  #limits: Promise<Limits | undefined> | undefined;

  constructor(owner: QueueOwner) {
    this.#owner = owner;
  }

  get openJob(): Job | undefined {
    return this.jobs.find((job) => job.open);
  }

  get busy(): boolean {
    return this.jobs.some((job) => job.busy);
  }

  get progress(): Progress {
    const sum = { sent: 0, total: 0, bytesPerSecond: 0, files: 0, storedFiles: 0, failedFiles: 0 };
    for (const job of this.#round.size ? this.#round : this.jobs) {
      if (job.state === 'cancelled') continue;
      const { progress } = job.batch;
      for (const name of Object.keys(sum) as (keyof typeof sum)[]) sum[name] += progress[name];
    }
    return { ...sum, secondsLeft: sum.bytesPerSecond ? (sum.total - sum.sent) / sum.bytesPerSecond : undefined };
  }

  /** The jobs whose files can still change. */
  get #live(): Job[] {
    return this.jobs.filter((job) => job.open || job.state !== 'done');
  }

  jobOf(file: BatchFile): Job | undefined {
    return this.#live.find((job) => job.keys.has(file));
  }

  /** Resolves once everything chosen so far has been read. */
  async settled(): Promise<void> {
    while (this.reading) await this.#turn.catch(() => undefined);
  }

  /** Choices are taken in the order in which they were made, however long each takes to read. */
  add(pending: Choice | Promise<Choice>): Promise<BatchFile[]> {
    const epoch = this.#epoch;
    if (!this.reading++) this.refusals = [];
    this.#owner.changed();
    const take = async (): Promise<BatchFile[]> => {
      try {
        const { sources, faults = [], handles = [], foreign } = await pending;
        const settings = foreign ? {} : this.#owner.settings;
        const candidates = await this.#prepare(settings, sources, faults);
        const rules = await this.#rules(settings);
        return epoch === this.#epoch ? this.#enqueue(candidates, rules, faults, handles) : [];
      } finally {
        this.reading--;
        this.#owner.changed();
      }
    };
    return (this.#turn = this.#turn.then(take, take));
  }

  /** A name that `accept` would have refused is refused here too. */
  rename(file: BatchFile, path: string): void {
    const problem = checkType(rulesOf(this.#owner.settings), path, file.blob.type);
    const job = this.jobOf(file);
    // A rename ends when its field loses the focus. Clearing a refusal then would move the button being pressed.
    if (!problem || !job) return job?.rename(file, path);
    this.refusals = [];
    this.refuse([problem]);
  }

  /** Gives the files that have gathered their link. */
  close(): void {
    const job = this.openJob;
    job?.close();
    job?.finish();
  }

  cancel(): void {
    this.#epoch++;
    for (const job of this.jobs) if (job.state !== 'done') job.cancel();
  }

  /** Takes finished jobs off the screen. Their links keep working. */
  dismiss(jobs: Job[]): void {
    this.jobs = this.jobs.filter((job) => !jobs.includes(job));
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

  /** The engine applies the server's limits when it starts. In a `manual` widget that is too late to choose again. */
  async #rules(settings: Partial<Settings>): Promise<Rules> {
    const rules = rulesOf(settings);
    if (!settings.manual) return rules;
    if (!this.openJob || !this.#limits) this.#limits = within(LIMITS_PATIENCE_MS, this.#owner.client().limits());
    return withLimits(rules, await this.#limits);
  }

  /** The checks and changes that may take time. */
  async #prepare(settings: Partial<Settings>, sources: Source[], faults: Fault[]): Promise<Candidate[]> {
    const { validate, downscale = null } = settings;
    const rules = rulesOf(settings);
    const images = downscale ? await import('./images/downscale.js').catch(() => undefined) : undefined;
    const candidates: Candidate[] = [];
    const giveWay = takingTurns();
    for (const source of sources) {
      const { file, path } = source;
      const problem = checkType(rules, path, file.type) ?? (validate && (await askHook(validate, source)));
      if (problem) faults.push(problem);
      else candidates.push({ ...source, key: keyOf(source), blob: (await images?.downscale(file, downscale)) ?? file });
      // A file's first `size` waits for the disk, which adds up to seconds for thousands.
      await giveWay();
    }
    return candidates;
  }

  #enqueue(candidates: Candidate[], rules: Rules, faults: Fault[], handles: FileSystemHandle[]): BatchFile[] {
    const { settings, emit } = this.#owner;
    const live = this.#live;
    const failed = new Map(live.flatMap((job) => job.failedFiles.map((file) => [file.path, file] as const)));

    let target = this.openJob;
    // Like a file input without `multiple`, a widget for one file swaps it for the next.
    const swapped = rules.maxFiles === 1 ? [...(target?.keys.keys() ?? [])] : [];
    const taken = { ...(swapped.length ? undefined : target?.batch.progress) };
    const added: BatchFile[] = [];
    const replaced: BatchFile[] = [];
    const grown = new Set<Job>();
    for (const { path, renamed = path, key, blob } of candidates) {
      // Choosing a failed file again mends its job, and makes no new link.
      const broken = failed.get(renamed);
      const { files = 0, total = 0 } = broken ? {} : taken;
      const known = target?.holds(key) || live.some((job) => job.holds(key));
      const problem = known ? fault('duplicate', { path }) : checkRoom(rules, path, blob.size, { files, total });
      if (problem) {
        faults.push(problem);
        continue;
      }
      const job = (broken && this.jobOf(broken)) ?? (target ??= this.#newJob());
      if (broken) replaced.push(broken);
      else Object.assign(taken, { files: files + 1, total: total + blob.size });
      failed.delete(renamed);
      grown.add(job);
      added.push(job.add(blob, renamed, key));
    }

    if (faults.length) this.refuse(faults);
    if (!added.length) return added;
    for (const job of grown) {
      job.handles.push(...handles);
      job.remove([...replaced, ...swapped]);
    }
    emit('add', { files: added });
    if (!settings.manual) {
      if (this.#owner.inForm()) target?.start();
      else this.close();
    }
    return added;
  }

  #newJob(): Job {
    const { emit, submission, report } = this.#owner;
    const job = new Job(this.#owner.client().batch(), {
      emit,
      submission,
      failed: report,
      refused: (faults) => this.refuse(faults),
      changed: (changed) => this.#jobChanged(changed),
    });
    this.jobs = [job, ...this.jobs];
    return job;
  }

  #jobChanged(job: Job): void {
    const { emit } = this.#owner;
    if (job.state === 'cancelled') this.jobs = this.jobs.filter((other) => other !== job);
    if (job.busy && !this.#round.has(job)) {
      this.#round.add(job);
      if (this.#round.size === 1) emit('start', null);
    }
    if (this.#round.size) {
      const { progress } = this;
      const mark = [progress.sent, progress.total, progress.storedFiles].join();
      const moved = mark !== this.#lastProgress;
      this.#lastProgress = mark;
      if (moved && progress.files) emit('progress', progress);
    }
    if (this.#round.size && !this.busy) {
      this.#round.clear();
      this.#lastProgress = '';
      emit('finish', null);
    }
    this.#owner.changed();
  }
}
