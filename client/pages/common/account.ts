// The person for whom the server made this page, on a service with sign-in.
export const accountId = document.querySelector<HTMLElement>('#account')?.dataset.id;

/** Has the server refuse the page's requests while someone else is signed in, who would come to own its files. */
export const accountHeader: Record<string, string> = accountId ? { 'softdrop-account': accountId } : {};

const notice = document.querySelector<HTMLElement>('#signed-out');

export function isSignedOut(): boolean {
  return notice?.hidden === false;
}

/** Shows or hides the notice whose link signs in again in another tab. */
export function markSignedOut(signedOut: boolean): void {
  if (notice) notice.hidden = !signedOut;
}
