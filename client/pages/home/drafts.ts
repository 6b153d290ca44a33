// Keeps each sending that has no link yet across a reload, and lets only one tab at a time work on it.
import type { SendValues } from '../../../shared/send-form.js';
import { Stored } from '../common/storage.js';

/** As long as the widget lists an unfinished upload. */
const MAX_AGE_MS = 3 * 24 * 3600 * 1000;

/** A press of Send, by which the server can be asked what became of it. */
export interface Order {
  /** Its Idempotency-Key. */
  key: string;
  cancelled?: boolean;
}

/** What a draft knows of the link that it shows before its files have arrived. */
export interface EarlyLinkDraft {
  /** What it is reserved under. Undefined before Send, and once it has been ended. */
  key?: string | undefined;
  /** The last one that was shown. */
  pageUrl?: string | undefined;
  /** Whether another was shown before that. */
  hasChanged?: boolean;
  /** The files' names at Send. The server does not know those of encrypted ones. */
  filesName?: string;
}

export interface Draft {
  id: string;
  /** Without the password. */
  values: SendValues;
  hadPassword: boolean;
  hasFiles: boolean;
  order?: Order | undefined;
  earlyLink?: EarlyLinkDraft;
}

interface SavedDraft extends Draft {
  savedAt: number;
  /** Whether its tab has been closed, or has left the page. */
  left: boolean;
  /** The `pageId` of the page that saved it. */
  savedBy?: string;
}

const stored = (id: string): Stored<SavedDraft> => new Stored('localStorage', 'draft', id);

/** This tab's drafts, with the one in the form first. */
const tabDraftIds = new Stored<string[]>('sessionStorage', 'drafts');

const randomId = (): string =>
  Array.from(crypto.getRandomValues(new Uint32Array(2)), (part) => part.toString(36)).join('');

/** Names this one load of the page. The tab keeps the name, so the next load knows which drafts were last its own. */
const pageId = randomId();
const tabPageId = new Stored<string>('sessionStorage', 'page');

const releases = new Map<string, () => void>();

/** Resolves to whether the lock was granted. It is held until the draft is removed or the page is closed. */
function lock(id: string, options: LockOptions): Promise<boolean> {
  return new Promise((resolve) => {
    const hold = (granted: Lock | null): Promise<void> | undefined => {
      resolve(granted !== null);
      return granted ? new Promise((release) => releases.set(id, release)) : undefined;
    };
    navigator.locks.request(`softdrop:draft:${id}`, options, hold).catch(() => resolve(false));
  });
}

function wasReloaded(): boolean {
  const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
  return navigation?.type === 'reload';
}

/**
 * Being among this tab's own does not make a draft free: a duplicated tab starts with the same list, and another tab may
 * have taken the draft while this one was elsewhere. But if the page that saved it was this tab's and has ended, its lock
 * is taken by force, since a busy browser can be slow to release it. Plain http has no locks.
 */
function claim({ id, left, savedBy }: SavedDraft, isOwn: boolean): Promise<boolean> {
  const hasEndedHere = isOwn && savedBy === tabPageId.read() && (left || wasReloaded());
  if (!navigator.locks) return Promise.resolve(left || hasEndedHere);
  return lock(id, hasEndedHere ? { steal: true } : { ifAvailable: true });
}

export function newDraftId(): string {
  const id = randomId();
  if (navigator.locks) void lock(id, {});
  return id;
}

export const newKey = (): string => randomId() + randomId();

export function saveDraft(draft: Draft, { left = false } = {}): void {
  const values = { ...draft.values, password: undefined };
  stored(draft.id).write({ ...draft, values, savedAt: Date.now(), left, savedBy: pageId });
}

export function removeDraft(id: string): void {
  stored(id).remove();
}

/** For a draft that has its link, or has been discarded. */
export function endDraft(id: string): void {
  removeDraft(id);
  releases.get(id)?.();
  releases.delete(id);
}

export function setTabDrafts(ids: string[]): void {
  tabDraftIds.write(ids);
  tabPageId.write(pageId);
}

/** Takes over the drafts that no other tab is working on: this tab's from before a reload, and those of closed tabs. */
export async function claimDrafts(): Promise<{ own: Draft[]; orphans: Draft[] }> {
  const ownIds = tabDraftIds.read() ?? [];
  const saved = Stored.ids('localStorage', 'draft').flatMap((id) => stored(id).read() ?? []);
  const claimed = await Promise.all(saved.map((draft) => claim(draft, ownIds.includes(draft.id))));
  const own: SavedDraft[] = [];
  const orphans: SavedDraft[] = [];
  for (const draft of saved.filter((_, index) => claimed[index])) {
    if (ownIds.includes(draft.id)) own.push(draft);
    else if ((draft.hasFiles || draft.order) && Date.now() - draft.savedAt < MAX_AGE_MS) orphans.push(draft);
    else endDraft(draft.id);
  }
  own.sort((a, b) => ownIds.indexOf(a.id) - ownIds.indexOf(b.id));
  orphans.sort((a, b) => b.savedAt - a.savedAt);
  return { own, orphans };
}
