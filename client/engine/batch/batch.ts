import { within } from '../../../shared/tasks.js';
import type { Transfer } from '../../../shared/wire.js';
import { cancelled, UploadError } from '../errors.js';
import { Scheduler } from '../sending/scheduler.js';
import { Channel } from '../transport/channel.js';
import type { Endpoint } from '../transport/endpoint.js';
import type { Batch, BatchFile, BatchState, Progress } from '../types.js';
import type { Codec } from './codec.js';
import { LinkReservation } from './early-link.js';
import type { Entry } from './entry.js';
import { BatchFiles } from './files.js';
import { freeSpace, reportIds } from './free-space.js';
import { readLimits } from './limits.js';
import { Notifier } from './notifier.js';
import { Snapshots } from './snapshots.js';
import { Submitter } from './submitter.js';
import { withdrawOrders } from './withdrawal.js';

/** How long `cancel` waits for a server that is out of reach. A page goes on trying after that. */
const WITHDRAWAL_PATIENCE_MS = 10_000;

export function createBatch(endpoint: Endpoint, codec: Codec): Batch {
  const life = new AbortController();
  const channel = new Channel(endpoint, changed);
  const files = new BatchFiles(codec, changed);
  const notifier = new Notifier<BatchFile>(sampleSpeed);
  const snapshots = new Snapshots();
  const reservation = new LinkReservation({
    channel,
    files,
    signal: life.signal,
    batch: () => batch,
    onChange: changed,
  });
  const submitter = new Submitter({
    channel,
    files,
    reservation,
    signal: life.signal,
    start: () => batch.start(),
    requeue: (entry) => scheduler.queue(entry),
    // Listeners run in microtasks, which are over before anything that awaits this.
    report: async () => notifier.flush(),
    onEnd: step,
  });
  const scheduler: Scheduler = new Scheduler(channel, files, submitter, (entries) => {
    files.unneeded.push(...entries.filter(({ state }) => state === 'removed'));
    changed();
  });
  let withdrawal: Batch['withdrawal'];
  let started = false;
  let paused = false;
  let stepIsDue = false;
  let lastState: BatchState = 'idle';
  let readingLimits: AbortController | undefined;
  let freeing: Promise<unknown> | undefined;
  let idReports: BroadcastChannel | undefined;

  function state(): BatchState {
    if (life.signal.aborted) return 'cancelled';
    if (!started) return 'idle';
    if (files.unfinished > 0 && (paused || files.areAllPaused)) return 'paused';
    if (files.unfinished > 0 || submitter.requesting) {
      if (channel.waiting) return 'waiting';
      return submitter.requesting ? 'submitting' : 'sending';
    }
    if (files.failed.size > 0 || submitter.outcome instanceof UploadError) return 'failed';
    if (submitter.outcome) return 'done';
    return submitter.pending ? 'submitting' : 'stored';
  }

  /** Updates the speed. Returns true while sending, since the speed then changes even if nothing else does. */
  function sampleSpeed(): boolean {
    const isSending = state() === 'sending';
    if (isSending) files.speedometer.sample();
    else files.speedometer.reset();
    snapshots.note();
    return isSending;
  }

  /** Schedules one `step` for all the changes of this turn of the event loop. */
  function changed(entry?: Entry): void {
    notifier.note(entry);
    snapshots.note(entry);
    if (!stepIsDue) queueMicrotask(step);
    stepIsDue = true;
  }

  /** Starts and stops whatever the latest changes call for. */
  function step(): void {
    stepIsDue = false;
    scheduler.prune();
    if (started && !paused && !life.signal.aborted) {
      if (!files.limits && !readingLimits && files.unfinished > 0) void loadLimits();
      scheduler.fill();
    }
    if (files.unfinished === 0) readingLimits?.abort();
    submitter.wake?.();
    if (files.unneeded.length > 0) freeing = Promise.all([freeing, freeSpace(endpoint, files)]);
    if (lastState === state()) return;
    lastState = state();
    // An open channel keeps the batch in memory, so it closes once the files are in a transfer or given up.
    if (lastState === 'done' || lastState === 'cancelled') {
      idReports?.close();
      idReports = undefined;
    } else if (endpoint.platform.page) {
      idReports ??= reportIds(() => files.present);
    }
    notifier.flush();
  }

  async function loadLimits(): Promise<void> {
    readingLimits = new AbortController();
    const { signal } = readingLimits;
    scheduler.prepare(signal);
    try {
      files.setLimits(await readLimits(channel, codec, signal));
    } catch (error) {
      if (!signal.aborted) scheduler.failQueued(error);
    }
    readingLimits = undefined;
    changed();
  }

  /** Notes a change by the caller to what the transfer will hold. */
  function revised(entry?: Entry): void {
    submitter.filesChanged();
    changed(entry);
  }

  function entryOf(fileOrSnapshot: BatchFile): Entry {
    const file = snapshots.originalOf(fileOrSnapshot);
    const entry = files.entries[(file as Entry).index];
    if (entry !== file) throw new TypeError('The file is not in this batch.');
    return entry;
  }

  /** The entry of a file that the caller is about to change. */
  function entryToRevise(file: BatchFile): Entry {
    const entry = entryOf(file);
    revised(entry);
    return entry;
  }

  function resumeEntry(entry: Entry): void {
    files.setPaused(entry, false);
    // The scheduler has passed over it.
    if (entry.state === 'queued') scheduler.queue(entry);
  }

  async function withdraw(): Promise<void> {
    const keys = [...submitter.keysInDoubt];
    submitter.keysInDoubt.clear();
    withdrawal = (await withdrawOrders(endpoint, keys)) ?? withdrawal;
    if (withdrawal) notifier.flush();
  }

  function checkNotCancelled(): void {
    if (life.signal.aborted) throw cancelled();
  }

  const batch: Batch = {
    encrypted: codec.encrypts,
    get state(): BatchState {
      return state();
    },
    get files(): readonly BatchFile[] {
      return files.present;
    },
    get withdrawal(): Batch['withdrawal'] {
      return withdrawal;
    },
    get earlyLink(): Batch['earlyLink'] {
      return life.signal.aborted ? undefined : reservation.link;
    },
    get folders(): readonly string[] {
      return [...files.folders];
    },
    get progress(): Progress {
      return files.progress(state() === 'sending');
    },
    get error(): UploadError | undefined {
      if (state() !== 'failed') return undefined;
      const [firstFailed] = files.failed;
      return submitter.outcome instanceof UploadError ? submitter.outcome : firstFailed?.error;
    },
    get waitReason(): UploadError | undefined {
      return state() === 'waiting' ? channel.waitReason : undefined;
    },
    get transfer(): Transfer | undefined {
      return state() === 'done' ? (submitter.outcome as Transfer) : undefined;
    },

    add(blob, path, attributes = {}) {
      checkNotCancelled();
      const { webkitRelativePath, name, lastModified } = blob as Partial<File>;
      const { modifiedAt = lastModified, executable } = attributes;
      const entry = files.add(blob, path ?? (webkitRelativePath || name || 'file'), { modifiedAt, executable });
      revised(entry);
      return entry;
    },
    addStored(file, path) {
      checkNotCancelled();
      const entry = files.addStored(file, path);
      revised(entry);
      return entry;
    },
    remove(file) {
      const entry = entryToRevise(file);
      if (!entry.inTask && entry.state !== 'removed') files.unneeded.push(entry);
      files.setState(entry, 'removed');
    },
    rename(file, path) {
      entryToRevise(file).path = path;
    },
    retry(file) {
      submitter.outcome = undefined;
      // The limits may have changed, as with a new token.
      files.limits = undefined;
      const entries = file ? [entryToRevise(file)] : [...files.failed];
      for (const entry of entries) if (entry.state === 'failed') scheduler.queue(entry);
      changed();
    },
    addFolder(path) {
      checkNotCancelled();
      files.folders.add(path);
      revised();
    },
    removeFolder(path) {
      if (files.folders.delete(path)) revised();
    },

    start() {
      started = true;
      changed();
    },
    pause() {
      paused = true;
      readingLimits?.abort();
      void scheduler.stop();
      changed();
    },
    resume() {
      paused = false;
      if (files.areAllPaused) for (const entry of files.paused) resumeEntry(entry);
      channel.wake();
      changed();
    },
    pauseFile(file) {
      files.setPaused(entryOf(file), true);
      notifier.flush();
    },
    resumeFile(file) {
      resumeEntry(entryOf(file));
      notifier.flush();
    },
    async cancel() {
      life.abort();
      const stopped = scheduler.stop();
      const linkEnded = reservation.cancel();
      for (const entry of files.present) batch.remove(entry);
      changed();
      await Promise.allSettled([stopped, submitter.pending, codec.cancel?.()]);
      submitter.discardManifest();
      step();
      // First the files, so that an order which the server is still working on fails without them.
      await freeing;
      await within(WITHDRAWAL_PATIENCE_MS, Promise.all([withdraw(), linkEnded]));
    },

    async reserveLink(request = {}) {
      checkNotCancelled();
      return submitter.isOrdering ? (reservation.link ?? reservation.reserving) : reservation.reserve(request);
    },
    submit: (submission) => submitter.submit(submission),
    expectSubmit: (foresee) => void (submitter.advance.foresee = foresee),
    subscribe: (listener) => notifier.subscribe(listener),
    getSnapshot: () => snapshots.of(batch, files.present),
  };
  return batch;
}
