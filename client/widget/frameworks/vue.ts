// `softdrop/widget/vue`: the widget, with its types for Vue's templates.
import type { HTMLAttributes, PublicProps } from 'vue';
import type { SoftDropElement, SoftDropEventMap, SoftDropProps } from '../index.js';

export * from '../index.js';

interface EventMap extends SoftDropEventMap {
  input: Event & { target: SoftDropElement };
  change: Event & { target: SoftDropElement };
}

type Own = SoftDropProps & {
  [Name in keyof EventMap as `on${Capitalize<Name>}`]?: (event: EventMap[Name]) => void;
} & {
  /** What `v-model` is checked against. */
  modelValue?: string | null;
  'onUpdate:modelValue'?: (value: string) => void;
};

declare module 'vue' {
  interface GlobalComponents {
    'soft-drop': new () => SoftDropElement & { $props: Omit<HTMLAttributes, keyof Own> & PublicProps & Own };
  }
}
