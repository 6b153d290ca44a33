/** Has Back close this dialog, which has just opened, instead of leaving the page. */
export function closeOnBack(dialog: HTMLDialogElement): void {
  const open = new AbortController();
  history.pushState(null, '');
  addEventListener(
    'popstate',
    () => {
      open.abort();
      dialog.close();
    },
    { signal: open.signal },
  );
  // Closed in any other way, it takes its entry out of the history.
  dialog.addEventListener(
    'close',
    () => {
      open.abort();
      history.back();
    },
    { signal: open.signal },
  );
}
