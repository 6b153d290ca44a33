/** Makes the switch close like a menu, and return to the address as it is now. It works without this too. */
export function enhanceLanguageSwitch(details: HTMLDetailsElement): void {
  document.addEventListener('click', (event) => {
    if (!details.contains(event.target as Node)) details.open = false;
  });
  details.addEventListener('keydown', (event) => {
    if (event.key !== 'Escape') return;
    details.open = false;
    details.querySelector('summary')?.focus();
  });

  const form = details.querySelector('form');
  form?.addEventListener('submit', () => {
    const action = new URL(form.action);
    const base = new URL('.', action).pathname;
    const back = form.elements.namedItem('back') as HTMLInputElement;
    if (location.pathname.startsWith(base)) back.value = location.pathname.slice(base.length) + location.search;
    // The fragment is not sent to the server, and browsers carry it across the redirect.
    action.hash = location.hash;
    form.action = action.href;
  });
}
