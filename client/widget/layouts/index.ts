import { CompactLayout } from './compact.js';
import { ImageLayout } from './image/index.js';
import type { Layout, LayoutHost } from './layout.js';
import { ListLayout } from './list/index.js';

/** `name` is the `layout` attribute. `replaced` aborts when another layout takes over. */
export function createLayout(name: string | null, host: LayoutHost, replaced: AbortSignal): Layout {
  if (name === 'compact') return new CompactLayout(host, replaced);
  if (name === 'image') return new ImageLayout(host, replaced);
  return new ListLayout(host);
}
