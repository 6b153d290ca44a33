// The element's own children stand in for it where JavaScript does not run.

/** Once the widget runs, their controls must not block or join the form, and a file that was picked there is taken. */
export function retireFallback(host: HTMLElement, slot: HTMLSlotElement, picked: (files: File[]) => void): void {
  const controls = (): HTMLInputElement[] =>
    Array.from(host.querySelectorAll<HTMLInputElement>('input, button, select, textarea')).filter((control) =>
      slot.assignedElements().some((child) => child.contains(control)),
    );
  const retire = (): void => {
    for (const control of controls()) {
      control.disabled = true;
      if (!control.files?.length) continue;
      picked(Array.from(control.files));
      control.value = '';
    }
  };
  slot.addEventListener('slotchange', retire);
  slot.addEventListener('change', retire);
}
