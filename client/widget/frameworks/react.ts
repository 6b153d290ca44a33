// `softdrop/widget/react`: the widget, with its types for JSX.
import type * as React from 'react';
import type { SoftDropElement, SoftDropEventMap, SoftDropProps } from '../index.js';

export * from '../index.js';

type Listeners = { [Name in keyof SoftDropEventMap as `on${Name}`]?: (event: SoftDropEventMap[Name]) => void } & {
  onChange?: (event: React.ChangeEvent<SoftDropElement> & { target: SoftDropElement }) => void;
};

type Inherited = Omit<React.HTMLAttributes<SoftDropElement>, keyof SoftDropProps | keyof Listeners>;

declare module 'react' {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- React declares its elements in this namespace.
  namespace JSX {
    interface IntrinsicElements {
      'soft-drop': React.DetailedHTMLProps<Inherited, SoftDropElement> & SoftDropProps & Listeners;
    }
  }
}
