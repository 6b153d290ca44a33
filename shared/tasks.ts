/** Runs tasks one at a time, in the order given. */
export class TaskQueue {
  private last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.last.then(task);
    this.last = result.catch(() => undefined);
    return result;
  }
}

/**
 * Wraps `task` so that each call resolves after a run that began after that call. Calls that wait together share one
 * run.
 */
export function coalesce(task: () => Promise<void>): () => Promise<void> {
  const queue = new TaskQueue();
  let waiting: Promise<void> | undefined;
  return () =>
    (waiting ??= queue.run(() => {
      waiting = undefined;
      return task();
    }));
}

/**
 * Deduplicates running tasks by key, so that a repeated request gets the result of the one that is still in progress.
 */
export class SharedTasks<T> {
  private readonly running = new Map<string, Promise<T>>();

  run(key: string, task: () => Promise<T>): Promise<T> {
    const result = this.running.get(key) ?? task().finally(() => this.running.delete(key));
    this.running.set(key, result);
    return result;
  }

  /** Resolves when the running tasks whose keys begin with `prefix` have succeeded or failed. */
  async allEnded(prefix: string): Promise<void> {
    await Promise.allSettled([...this.running].flatMap(([key, task]) => (key.startsWith(prefix) ? [task] : [])));
  }
}

/**
 * Processes up to `width` items concurrently. After a failure it starts no more, and waits for those that are running.
 */
export async function forEachAtOnce<T>(
  items: AsyncIterable<T> | Iterable<T>,
  width: number,
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  const running = new Set<Promise<unknown>>();
  const failures: unknown[] = [];
  try {
    for await (const item of items) {
      const task: Promise<unknown> = work(item)
        .catch((error: unknown) => failures.push(error))
        .finally(() => running.delete(task));
      running.add(task);
      if (running.size >= width) await Promise.race(running);
      if (failures.length > 0) break;
    }
  } finally {
    await Promise.all(running);
  }
  if (failures.length > 0) throw failures[0];
}

/** The task's result, or undefined when it takes longer than `ms`. The task goes on either way. */
export async function within<T>(ms: number, task: Promise<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    return await Promise.race([
      task,
      new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), ms))),
    ]);
  } finally {
    clearTimeout(timer);
  }
}

/** The task's result, unless `signal` aborts first, which rejects with its reason. The task goes on either way. */
export function unlessAborted<T>(task: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void task.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** Callers that wait for their turn, first come first served. */
export class WaitingLine {
  private readonly waiting = new Set<() => void>();

  /** Resolves when `callNext` reaches this caller. An abort takes it out of the line, and rejects. */
  join(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const leave = (): void => {
        this.waiting.delete(call);
        reject(signal.reason as Error);
      };
      const call = (): void => {
        this.waiting.delete(call);
        signal.removeEventListener('abort', leave);
        resolve();
      };
      this.waiting.add(call);
      signal.addEventListener('abort', leave);
    });
  }

  /** Says whether anyone was waiting. */
  callNext(): boolean {
    const [call] = this.waiting;
    call?.();
    return call !== undefined;
  }
}

/** A controller that can be aborted by itself, and is also aborted with `parent`. */
export function linkedTo(parent: AbortSignal): AbortController {
  const controller = new AbortController();
  const abort = (): void => controller.abort(parent.reason);
  if (parent.aborted) abort();
  parent.addEventListener('abort', abort, { signal: controller.signal });
  return controller;
}
