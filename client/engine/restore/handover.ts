// Hands chosen files from a page to its next load, without copying them: a `File` in the Navigation API's state
// survives a reload. That state may be a router's. So the files go in beside its properties only as the page is left,
// and come out as soon as the next load looks. `history.state` is never touched.
import type { UploadRecord } from './records.js';

/** What one upload hands over. Its record is newer than the one in IndexedDB, which cannot be written in time. */
export interface Handover {
  record: UploadRecord;
  /** By each file's key. */
  blobs: Map<string, Blob>;
  /** Set until a write of the record is confirmed. Without it, a missing record means that the upload has ended. */
  isUnsaved?: boolean;
}

/** The property of the state. A later version may find it after a reload, so its format may only gain. */
const PROPERTY = 'softdropUploads';

type State = { [PROPERTY]?: Handover[] } | null | undefined;

/** By the upload's id. */
const sources = new Map<string, () => Handover>();
let received: Map<string, Handover> | undefined;
let untilEmpty: AbortController | undefined;
let isLeaving = false;

const navigationApi = (): Navigation | undefined => (globalThis as { navigation?: Navigation }).navigation;

/** Does nothing to a state that cannot take a property and stay what it is, such as a string or an array. */
function writeState(handovers: Handover[]): void {
  try {
    const state = navigationApi()?.currentEntry?.getState() as State;
    if (state !== undefined && state !== null && Object.getPrototypeOf(state) !== Object.prototype) return;
    const { [PROPERTY]: earlier, ...others } = state ?? {};
    // A state cannot be set back to undefined.
    const without = Object.keys(others).length > 0 ? others : null;
    if (handovers.length > 0) navigationApi()?.updateCurrentEntry({ state: { ...others, [PROPERTY]: handovers } });
    else if (earlier) navigationApi()?.updateCurrentEntry({ state: without });
  } catch {
    // The browser refuses the state. Copies and the visitor's own choice remain.
  }
}

function leave(): void {
  isLeaving = true;
  writeState(Array.from(sources.values(), (source) => source()));
}

function stay(): void {
  if (isLeaving) writeState([]);
  isLeaving = false;
}

function listenForLeaving(signal: AbortSignal): void {
  // Firefox ignores a state that is set at `pagehide`, and iOS has no `beforeunload`.
  for (const type of ['beforeunload', 'pagehide']) addEventListener(type, leave, { signal });
  // No event says that the visitor has chosen to stay, but their next input shows it.
  for (const type of ['pointerdown', 'keydown', 'pageshow']) addEventListener(type, stay, { signal, capture: true });
  // Routers save the scroll position as the page is left, with a `replaceState` that clears this state.
  const onChange = ({ navigationType }: NavigationCurrentEntryChangeEvent): void => {
    if (isLeaving && navigationType === 'replace') leave();
  };
  navigationApi()?.addEventListener('currententrychange', onChange, { signal });
}

/** `source` is called when the page is left. */
export function handOver(id: string, source: () => Handover): void {
  if (!navigationApi()) return;
  receive().delete(id);
  sources.set(id, source);
  if (!untilEmpty) listenForLeaving((untilEmpty = new AbortController()).signal);
}

export function dropHandover(id: string): void {
  received?.delete(id);
  if (!sources.delete(id)) return;
  if (sources.size > 0) return void (isLeaving && leave());
  stay();
  untilEmpty?.abort();
  untilEmpty = undefined;
}

/** What the last load of this page handed over, by the upload's id. */
export function receive(): Map<string, Handover> {
  if (received) return received;
  received = new Map();
  // The entry that the page was loaded with keeps its state, even if a router has replaced that entry since.
  const entry = navigationApi()?.activation?.entry ?? navigationApi()?.currentEntry;
  const handovers = (entry?.getState() as State)?.[PROPERTY] ?? [];
  if (handovers.length > 0) writeState([]);
  for (const handover of handovers) keepReceived(handover);
  return received;
}

/** Keeps it for `receive`, and for the next load, until its upload is resumed or ended. */
export function keepReceived(handover: Handover): void {
  handOver(handover.record.id, () => handover);
  receive().set(handover.record.id, handover);
}
