// Keeps each sending that has no link yet across a reload, and lets only one tab at a time work on it.
import type { SendValues } from '../../../shared/send-form.js';
import { Stored } from './storage.js';

/** As long as the widget lists an unfinished upload. */
const MAX_AGE_MS = 3 * 24 * 3600 * 1000;
/** After a reload, the page before may hold its locks for a moment longer. */
const LOCK_TIMEOUT_MS = 500;

export interface Draft {
  id: string;
  /** Without the password. */
  values: SendValues;
  hadPassword: boolean;
  hasFiles: boolean;
}

interface SavedDraft extends Draft {
  savedAt: number;
  /** Whether its tab has been closed, or has left the page. */
  left: boolean;
}

const stored = (id: string): Stored<SavedDraft> => new Stored('localStorage', 'draft', id);

/** This tab's drafts, with the one in the form first. */
const tabDraftIds = new Stored<string[]>('sessionStorage', 'drafts');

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
 * Plain http has no locks. There a draft counts as free if its tab has left. Being among this tab's own is not
 * enough, since a duplicated tab starts with the same list.
 */
function claim({ id, left }: SavedDraft, isOwn: boolean): Promise<boolean> {
  if (!navigator.locks) return Promise.resolve(left || (isOwn && wasReloaded()));
  return lock(id, isOwn ? { signal: AbortSignal.timeout(LOCK_TIMEOUT_MS) } : { ifAvailable: true });
}

export function newDraftId(): string {
  const id = Array.from(crypto.getRandomValues(new Uint32Array(2)), (part) => part.toString(36)).join('');
  if (navigator.locks) void lock(id, {});
  return id;
}

export function saveDraft(draft: Draft, { left = false } = {}): void {
  const values = { ...draft.values, password: undefined };
  stored(draft.id).write({ ...draft, values, savedAt: Date.now(), left });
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
    else if (draft.hasFiles && Date.now() - draft.savedAt < MAX_AGE_MS) orphans.push(draft);
    else endDraft(draft.id);
  }
  own.sort((a, b) => ownIds.indexOf(a.id) - ownIds.indexOf(b.id));
  orphans.sort((a, b) => b.savedAt - a.savedAt);
  return { own, orphans };
}
