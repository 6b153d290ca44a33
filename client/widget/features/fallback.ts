import { fromFiles } from '../choosing/sources.js';
import { h } from '../ui/dom.js';
import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

/**
 * The element's children are shown where JavaScript does not run. Once it does, they are hidden and disabled, so that
 * they neither block the form nor add to it, and a file that was already picked in one of them moves into the widget.
 */
export function fallback({ settings, view, intake }: Widget): Feature {
  const slot = view.root.appendChild(h('slot', '', { hidden: '' }));
  const controls = (): HTMLInputElement[] =>
    Array.from(settings.querySelectorAll<HTMLInputElement>('input, button, select, textarea')).filter((control) =>
      slot.assignedElements().some((child) => child.contains(control)),
    );
  const disableControls = (): void => {
    for (const control of controls()) {
      control.disabled = true;
      if (!control.files?.length) continue;
      void intake.add(fromFiles(Array.from(control.files)));
      control.value = '';
    }
  };
  slot.addEventListener('slotchange', disableControls);
  slot.addEventListener('change', disableControls);
  return {};
}
