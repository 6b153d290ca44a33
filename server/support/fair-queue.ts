import { TaskQueue } from '../../shared/tasks.js';

interface Bounds {
  perClient: number;
  inAll: number;
}

/**
 * Runs tasks one at a time. Clients take turns, so one who sends many tasks delays each of the others by one task only.
 * A task past the bounds is refused at once with `busy()`.
 */
export class FairQueue {
  private readonly turns = new TaskQueue();
  private readonly clients = new Map<string, { queue: TaskQueue; tasks: number }>();
  private tasks = 0;

  constructor(
    private readonly bounds: Bounds,
    private readonly busy: () => Error,
  ) {}

  async run<T>(clientKey: string, task: () => Promise<T>): Promise<T> {
    const client = this.clients.get(clientKey) ?? { queue: new TaskQueue(), tasks: 0 };
    if (client.tasks >= this.bounds.perClient || this.tasks >= this.bounds.inAll) throw this.busy();
    this.clients.set(clientKey, client);
    client.tasks++;
    this.tasks++;
    try {
      return await client.queue.run(() => this.turns.run(task));
    } finally {
      this.tasks--;
      if (--client.tasks === 0) this.clients.delete(clientKey);
    }
  }
}
