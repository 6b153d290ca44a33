import { SharedTasks } from '../../shared/tasks.js';

/** A cache of weak references: callers with the same key share one value for as long as any of them references it. */
export class SharedWhileUsed<T extends object> {
  private readonly making = new SharedTasks<T>();
  private readonly made = new Map<string, WeakRef<T>>();
  private readonly collected = new FinalizationRegistry<string>((key) => {
    if (!this.made.get(key)?.deref()) this.made.delete(key);
  });

  async get(key: string, make: () => Promise<T>): Promise<T> {
    return this.made.get(key)?.deref() ?? this.making.run(key, async () => this.remember(key, await make()));
  }

  private remember(key: string, value: T): T {
    this.made.set(key, new WeakRef(value));
    this.collected.register(value, key);
    return value;
  }
}
