/** Makes the switch return to the address as it is now. It works without this too. */
export function enhanceLanguageSwitch(details: HTMLDetailsElement): void {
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
