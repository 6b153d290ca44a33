import type { ServerResponse } from 'node:http';
import { SECOND } from '../support/time.js';

/** How long requests get to finish. Uploads and downloads that are cut then can be resumed. */
const GRACE_MS = 5 * SECOND;

/** Fastify waits only for the requests of a server of its own, and these belong to the host's. */
export class RunningRequests {
  private readonly responses = new Map<ServerResponse, Promise<void>>();

  add(response: ServerResponse): void {
    // The client may have left while the host's middleware ran.
    if (response.destroyed) return;
    const closed = new Promise<void>((resolve) => response.once('close', resolve));
    this.responses.set(response, closed);
    void closed.then(() => this.responses.delete(response));
  }

  /** Waits a little for them to finish, and cuts the rest. */
  async end(): Promise<void> {
    let deadline: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => (deadline = setTimeout(resolve, GRACE_MS)));
    await Promise.race([Promise.all(this.responses.values()), late]);
    clearTimeout(deadline);
    for (const response of this.responses.keys()) response.destroy();
  }
}
