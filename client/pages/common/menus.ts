/** Makes a `<details>` close like a menu: on a click elsewhere, and on Escape. */
export function closeLikeMenu(details: HTMLDetailsElement): void {
  document.addEventListener('click', (event) => {
    if (!details.contains(event.target as Node)) details.open = false;
  });
  details.addEventListener('keydown', (event) => {
    if (event.key !== 'Escape') return;
    details.open = false;
    details.querySelector('summary')?.focus();
  });
}
