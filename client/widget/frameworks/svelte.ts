// `softdrop/widget/svelte`: the widget, with its types for Svelte's templates.
import type * as Elements from 'svelte/elements';
import type { SoftDropElement, SoftDropEventMap, SoftDropProps } from '../index.js';

export * from '../index.js';

type Listeners = {
  [Name in keyof SoftDropEventMap as `on${Name}` | `on:${Name}`]?: (event: SoftDropEventMap[Name]) => void;
};

declare module 'svelte/elements' {
  interface SvelteHTMLElements {
    'soft-drop': Elements.HTMLAttributes<SoftDropElement> & SoftDropProps & Listeners;
  }
}
