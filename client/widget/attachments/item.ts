import { rootOf } from '../choosing/choice.js';
import type { Fault } from '../fault.js';
import type { RenderState } from '../views/context.js';

export type ItemState = 'earlier' | 'gone' | 'queued' | 'sending' | 'stored' | 'failed';

/** A file or a folder as a layout shows it: one that was sent before, or one of this visit. */
export interface Item {
  describe(renderState: RenderState): Description;
  /** An image's bytes, or the address of a copy whose longer side has about `pixels`. */
  picture(pixels: 128 | 512): Blob | string | undefined;
  remove(): void;
  retry?(): void;
}

export interface Description {
  name: string;
  state: ItemState;
  /** The size, or how the upload is going. */
  details: string;
  href?: string;
  /** From 0 to 1, while bytes travel. */
  progress?: number;
  removable: boolean;
  faults: Fault[];
}

/** Groups by the file or folder that was chosen. */
export function byRoot<Entry extends { path: string }>(entries: readonly Entry[]): Map<string, [Entry, ...Entry[]]> {
  const groups = new Map<string, [Entry, ...Entry[]]>();
  for (const entry of entries) {
    const root = rootOf(entry.path);
    const group = groups.get(root);
    if (group) group.push(entry);
    else groups.set(root, [entry]);
  }
  return groups;
}
