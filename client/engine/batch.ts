import type { Limits, Transfer } from '../../shared/wire.js';
import { Refused } from './answers.js';
import { Channel } from './channel.js';
import { asUploadError, UploadError } from './errors.js';
import { freeSpace } from './free-space.js';
import { randomId } from './identity.js';
import { BatchFiles, type Entry } from './batch-files.js';
import { Notifier } from './notifier.js';
import type { Endpoint } from './endpoint.js';
import { Scheduler } from './scheduler.js';
import type { Batch, BatchFile, BatchState, Progress, Submission } from './types.js';

const MAX_RESENDS = 3;
const cancelled = (): UploadError => new UploadError('cancelled', 'The upload was cancelled.');

export function createBatch(endpoint: Endpoint): Batch {
  const life = new AbortController();
  const channel = new Channel(endpoint, changed);
  const files = new BatchFiles(changed);
  const scheduler = new Scheduler(channel, files, (entries) => {
    removed.push(...entries.filter(({ state }) => state === 'removed'));
    changed();
  });
  const notifier = new Notifier<BatchFile>(() => {
    const isSending = state() === 'sending';
    if (isSending) files.speedometer.sample();
    else files.speedometer.reset();
    return isSending;
  });
  let [started, paused, submitting, stepDue] = [false, false, false, false];
  /** Counts the caller's changes to the files, which a transfer that is being made will lack. */
  let revision = 0;
  let lastState: BatchState = 'idle';
  let readingLimits: AbortController | undefined;
  /** Removed files whose space has not been freed yet. */
  let removed: Entry[] = [];
  let freeing: Promise<unknown> | undefined;
  let submission: Submission = {};
  let pending: Promise<Transfer> | undefined;
  let onSettled: (() => void) | undefined;
  let outcome: Transfer | UploadError | undefined;
  /** The last submit that got no transfer. It may have made one all the same, so its repeat has the same key. */
  let unanswered: { body: string; key: string } | undefined;

  function state(): BatchState {
    if (life.signal.aborted) return 'cancelled';
    if (!started) return 'idle';
    if (files.unfinished > 0 && paused) return 'paused';
    if (files.unfinished > 0 || submitting) return channel.waiting ? 'waiting' : submitting ? 'submitting' : 'sending';
    if (files.failed.size > 0 || outcome instanceof UploadError) return 'failed';
    return outcome ? 'done' : pending ? 'submitting' : 'stored';
  }

  /** Many changes in one turn lead to one step. */
  function changed(entry?: Entry): void {
    notifier.note(entry);
    if (!stepDue) queueMicrotask(step);
    stepDue = true;
  }

  function step(): void {
    stepDue = false;
    scheduler.prune();
    if (started && !paused && !life.signal.aborted) {
      if (!files.limits && !readingLimits && files.unfinished > 0) void readLimits();
      scheduler.fill();
    }
    if (files.unfinished === 0) {
      readingLimits?.abort();
      onSettled?.();
    }
    if (removed.length > 0) freeing = Promise.all([freeing, freeSpace(new Channel(endpoint), removed, files.present)]);
    removed = [];
    if (lastState === state()) return;
    lastState = state();
    notifier.flush();
  }

  async function readLimits(): Promise<void> {
    const { signal } = (readingLimits = new AbortController());
    scheduler.prepare(signal);
    try {
      files.limits = await channel.call<Limits>({ route: 'limits' }, signal);
      for (const entry of files.entries) files.admit(entry);
    } catch (error) {
      if (!signal.aborted) scheduler.failQueued(error);
    }
    readingLimits = undefined;
    changed();
  }

  function own(file: BatchFile): Entry {
    const entry = files.entries[(file as Entry).index];
    if (entry !== file) throw new TypeError('The file is not in this batch.');
    revision++;
    outcome = undefined;
    changed(entry);
    return entry;
  }

  async function makeTransfer(): Promise<Transfer> {
    // Files that are added in the same turn as the call belong to it.
    await Promise.resolve();
    for (let resends = 0; ; resends++) {
      while (files.unfinished > 0) await new Promise<void>((resolve) => (onSettled = resolve));
      onSettled = undefined;
      if (life.signal.aborted) throw cancelled();
      const [failed] = files.failed;
      if (failed?.error) throw failed.error;
      if (files.present.length === 0) throw new UploadError('no_file', 'There is no file to send.');

      const json = { ...submission, files: files.present.map(({ fileId, path }) => ({ fileId, path })) };
      const body = JSON.stringify(json);
      if (unanswered?.body !== body) unanswered = { body, key: randomId() };
      const headers = { 'idempotency-key': unanswered.key };
      const submitted = revision;
      submitting = true;
      try {
        const transfer = await channel.call<Transfer>({ route: 'transfers', json, headers }, life.signal);
        unanswered = undefined;
        if (revision === submitted) outcome = transfer;
        if (!life.signal.aborted) return transfer;
        await fetch(transfer.deleteUrl, { method: 'DELETE' });
        throw cancelled();
      } catch (error) {
        if (life.signal.aborted) throw cancelled();
        const missing = new Set(error instanceof Refused ? error.problem.missing : []);
        if (missing.size === 0 || resends >= MAX_RESENDS) throw (outcome = asUploadError(error));
        for (const entry of files.present) if (missing.has(entry.fileId ?? '')) scheduler.queue(entry);
      } finally {
        submitting = false;
      }
    }
  }

  const batch: Batch = {
    get state(): BatchState {
      return state();
    },
    get files(): readonly BatchFile[] {
      return files.present;
    },
    get progress(): Progress {
      return files.progress(state() === 'sending');
    },
    get error(): UploadError | undefined {
      if (state() !== 'failed') return undefined;
      return outcome instanceof UploadError ? outcome : files.failed.values().next().value?.error;
    },
    get transfer(): Transfer | undefined {
      return state() === 'done' ? (outcome as Transfer) : undefined;
    },

    add(blob, path = (blob as File).webkitRelativePath || (blob as File).name || 'file') {
      if (life.signal.aborted) throw cancelled();
      const entry = own(files.add(blob, path));
      files.admit(entry);
      return entry;
    },
    remove(file) {
      const entry = own(file);
      if (!entry.inTask && entry.state !== 'removed') removed.push(entry);
      files.setState(entry, 'removed');
    },
    rename(file, path) {
      own(file).path = path;
    },
    retry(file) {
      outcome = undefined;
      // The limits may be others now, as with a new token.
      files.limits = undefined;
      for (const entry of file ? [own(file)] : [...files.failed]) if (entry.state === 'failed') scheduler.queue(entry);
      changed();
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
      channel.wake();
      changed();
    },
    async cancel() {
      life.abort();
      const stopped = scheduler.stop();
      for (const entry of files.present) batch.remove(entry);
      changed();
      await Promise.allSettled([stopped, pending]);
      step();
      await freeing;
    },

    submit({ fields, options, ...strays } = {}) {
      // The server refuses what it does not know. Dropping a misplaced password here would make an open link.
      const given = { fields, options, ...strays };
      // Sharing the pending transfer would cost one of the two callers its options, such as a password.
      const afterwards = (): Promise<Transfer> => batch.submit(given);
      if (pending && JSON.stringify(given) !== JSON.stringify(submission)) return pending.then(afterwards, afterwards);
      submission = given;
      outcome = undefined;
      batch.start();
      return (pending ??= makeTransfer().finally(() => {
        pending = undefined;
        step();
      }));
    },
    subscribe: (listener) => notifier.subscribe(listener),
  };
  return batch;
}
