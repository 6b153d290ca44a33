// What an application's own interface uses to let its uploads outlive a reload. The widget builds on the same classes.
import { isBrowser } from '../platform/platform.js';
import type { Batch, Submission } from '../types.js';
import { addRestoredFile, continueAsBefore, type EarlierUpload } from './earlier-upload.js';
import { EarlierUploads } from './earlier-uploads.js';
import { Keeper, type Claim, type Description } from './keeper.js';
import { isProtective, protectionOf, restrictionsOf, strictestProtection, type Restrictions } from './protection.js';

export interface KeptDetails {
  /** What the batch is being submitted with. Only its restrictions are stored, and whether it has anything else. */
  submission?: Submission;
  /** A small value of the caller's, which comes back as `UnfinishedUpload.data`. It is stored as JSON. */
  data?: unknown;
}

export interface KeptBatch {
  /** Replaces the details that are given. */
  update(details: KeptDetails): void;
  /** Stops keeping the batch, which itself goes on. Resolves once its record and its copies are gone. */
  forget(): Promise<void>;
}

export interface UnfinishedUpload {
  /** A file that is not `available` has to be chosen again. */
  readonly files: { path: string; size: number; available: boolean }[];
  readonly encrypted: boolean;
  readonly data: unknown;
  /** Whether it may go on unasked: it was left at this very address, and not by a tab that was open beside this one. */
  readonly mayContinue: boolean;
  /** Whether its link may be made unasked: every file is available, and it was submitted with no fields or options. */
  readonly maySubmit: boolean;
  /** How far its link was going to be restricted. */
  readonly restrictions: Restrictions;
  readonly hasPassword: boolean;
  /**
   * Adds the available files to `batch`, and leaves that as it was: sending, paused or idle. The other files are reported
   * as an upload of their own. Gives undefined, and adds nothing, if no file is available or another tab has the upload.
   */
  resume(batch: Batch<unknown>): Promise<KeptBatch | undefined>;
  /** Erases what the browser keeps of it. */
  dismiss(): Promise<void>;
}

function checkPlace(place: string): void {
  if (typeof place !== 'string')
    throw new TypeError('The place must be a string, which names where the upload is shown.');
}

function keep(batch: Batch<unknown>, place: string, details: KeptDetails, claim?: Claim): KeptBatch {
  const inherited = strictestProtection(claim?.record.protections ?? []);
  const { maySubmit, data } = claim?.record ?? {};
  const description: Description = { protections: [{}, inherited], handles: [], maySubmit, data };
  function describe(given: KeptDetails): void {
    // As JSON now, so that a value which cannot be stored throws to the caller.
    if ('data' in given) description.data = (JSON.parse(JSON.stringify(given)) as KeptDetails).data;
    if (!('submission' in given)) return;
    const { fields = [], options = {} } = given.submission ?? {};
    const hasDetails = fields.length > 0 || Object.values(options).some((value) => value !== undefined);
    description.protections = [protectionOf(options), inherited];
    description.maySubmit = !!given.submission && !hasDetails && !isProtective(inherited);
  }
  describe(details);
  const keys = new Map(claim?.record.files.map(([key], index) => [batch.files[index], key]));
  // As early as `submitting`: a page often leaves as soon as it has the link, with no time to delete the record.
  // An early link's recipients would wait in vain without the record, so that one stays, but is not submitted unasked.
  const isFinished = (): boolean => batch.state === 'done' || (batch.state === 'submitting' && !batch.earlyLink);
  const current = (): Description =>
    batch.state === 'submitting' ? { ...description, maySubmit: false } : description;
  const host = { place, describe: current, isFinished, keyOf: keys.get.bind(keys) };
  const keeper = isBrowser() ? new Keeper(batch, host, claim) : undefined;
  return {
    update(changed) {
      describe(changed);
      keeper?.refresh();
    },
    forget: async () => keeper?.forget(),
  };
}

function unfinishedUploadOf(upload: EarlierUpload, list: EarlierUploads): UnfinishedUpload {
  const { files, encrypted = false, data, maySubmit = false, protections } = upload.record;
  const protection = strictestProtection(protections);
  return {
    files: files.map((file) => ({ path: file[1], size: file[2], available: upload.isAtHand(file) })),
    encrypted,
    data,
    mayContinue: upload.mayContinue,
    maySubmit: maySubmit && files.every((file) => upload.isAtHand(file)),
    restrictions: JSON.parse(JSON.stringify(restrictionsOf(protection))) as Restrictions,
    hasPassword: !!protection.hasPassword,
    async resume(batch) {
      if (batch.encrypted !== encrypted || batch.files.length > 0) {
        throw new TypeError(`This upload needs an empty batch from ${encrypted ? 'encryptedBatch()' : 'batch()'}.`);
      }
      const claimed = await list.claim(upload);
      if (!claimed) return undefined;
      for (const file of claimed.files) addRestoredFile(batch, file);
      for (const folder of claimed.record.emptyFolders ?? []) batch.addFolder(folder);
      continueAsBefore(batch, claimed.record);
      return keep(batch, list.place, {}, claimed);
    },
    dismiss: () => list.dismiss(upload),
  };
}

/**
 * Keeps `batch` in the browser until it is submitted or cancelled, for `watchUnfinished` to find at `place`. Outside a
 * browser, and where storage is blocked, it keeps nothing.
 */
export function keepBatch(batch: Batch<unknown>, place: string, details: KeptDetails = {}): KeptBatch {
  checkPlace(place);
  return keep(batch, place, details);
}

/**
 * Calls `listener` for each upload that an earlier visit left unfinished at `place`, once no other tab is working on it.
 * Returns a function that stops the calls.
 */
export function watchUnfinished(place: string, listener: (upload: UnfinishedUpload) => unknown): () => void {
  checkPlace(place);
  const watching = new AbortController();
  const reported = new WeakSet<EarlierUpload>();
  const list: EarlierUploads = new EarlierUploads(place, () => {
    for (const upload of list.offered.values()) {
      if (reported.has(upload)) continue;
      reported.add(upload);
      // In a microtask of its own, so that a listener which throws stops nothing else.
      queueMicrotask(() => void (watching.signal.aborted || listener(unfinishedUploadOf(upload, list))));
    }
  });
  if (isBrowser()) void list.watch(watching.signal);
  return () => watching.abort();
}
