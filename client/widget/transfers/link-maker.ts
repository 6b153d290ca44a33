// Has the server make the link of a batch, reuses that link while nothing changes, and deletes the links it replaces.
import { within } from '../../../shared/tasks.js';
import type { Batch, Submission, Transfer } from '../../engine/index.js';
import { restrictionsOf } from '../../engine/restore/protection.js';
import type { WantedLink } from './phase.js';
import { optionsIn } from './submission.js';

/** A link that was made before the submit is made again if it would end sooner than this. */
const MIN_LIFE_MS = 60_000;
const CHECK_TIMEOUT_MS = 3000;

export interface MadeLink {
  transfer: Transfer;
  /** Its fields and options, as JSON. */
  submission: string;
  /** Made before any submit asked for it. */
  isProvisional: boolean;
  /** Whether the form has been sent or read with it. From then on the application may have it, so it is never deleted. */
  wasSent: boolean;
}

/** An application may delete a link once it has fetched the files. In doubt, the link has not ended. */
export async function hasEnded({ url }: Transfer): Promise<boolean> {
  // The receipt of a file request has no link.
  if (!url) return false;
  // With credentials, a link that has a password would make the browser ask for it.
  const asking = fetch(url, { method: 'HEAD', credentials: 'omit', cache: 'no-store' });
  const response = await within(CHECK_TIMEOUT_MS, asking).catch(() => undefined);
  return response?.status === 404 || response?.status === 410;
}

/** Who may open a link, and for how long, as JSON. */
function accessOf(submission: Submission): string {
  const options = optionsIn(submission);
  return JSON.stringify([options.password || '', restrictionsOf(options)]);
}

export class LinkMaker {
  readonly #batch: Batch;
  #last: MadeLink | undefined;
  /** A transfer that an earlier visit made of the present files, and that the batch does not know. */
  #adopted: Transfer | undefined;
  /** Earlier transfers that no form has carried. They may have been mailed, so they stay until the access changes. */
  readonly #replaced: Transfer[] = [];
  /** Transfers that were outdated before any form had their links. They are to be deleted. */
  readonly #discarded = new Set<Transfer>();

  constructor(batch: Batch) {
    this.#batch = batch;
  }

  get last(): MadeLink | undefined {
    return this.#last;
  }

  /** Takes over the link that an earlier visit made of the present files. */
  adopt(made: MadeLink): void {
    this.#last = made;
    this.#adopted = made.transfer;
  }

  filesChanged(): void {
    this.#adopted = undefined;
  }

  /** The batch keeps a transfer only while its files are the ones in that transfer. */
  holdsPresentFiles(transfer: Transfer): boolean {
    return transfer === this.#batch.transfer || transfer === this.#adopted;
  }

  /** Gives the last transfer again if that is still right. */
  async make(submission: Submission, request: WantedLink, idempotencyKey: string | undefined): Promise<Transfer> {
    const json = JSON.stringify(submission);
    const last = this.#last;
    const hasSameAccess = !!last && accessOf(JSON.parse(last.submission) as Submission) === accessOf(submission);
    if (last && (request.isRecheck ? hasSameAccess : last.submission === json) && this.#isReusable(last)) {
      if (!last.wasSent || !(await hasEnded(last.transfer))) return last.transfer;
    }
    // A key stands for one transfer, so one that replaces it needs another.
    const transfer = await this.#batch.submit({ ...submission, idempotencyKey: last ? undefined : idempotencyKey });
    if (last && !last.wasSent) this.#replaced.push(last.transfer);
    // They may lack a password that was typed later.
    if (last?.isProvisional || !hasSameAccess) for (const replaced of this.#replaced.splice(0)) this.discard(replaced);
    this.#adopted = undefined;
    this.#last = { transfer, submission: json, isProvisional: !!request.onlyIf, wasSent: false };
    return transfer;
  }

  /** Leaves the transfer to the next `deleteDiscarded`. */
  discard(transfer: Transfer): void {
    this.#discarded.add(transfer);
  }

  deleteDiscarded(): void {
    for (const { deleteUrl } of this.#discarded) {
      // POST, because firewalls refuse DELETE. The receipt of a file request has no `deleteUrl`.
      if (deleteUrl) fetch(deleteUrl, { method: 'POST' }).catch(() => undefined);
    }
    this.#discarded.clear();
  }

  #isReusable({ transfer, isProvisional }: MadeLink): boolean {
    const endsSoon = Date.parse(transfer.expiresAt) < Date.now() + MIN_LIFE_MS;
    return this.holdsPresentFiles(transfer) && !(endsSoon && (isProvisional || transfer === this.#adopted));
  }
}
