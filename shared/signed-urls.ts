/** The `signed` parameter of a signed URL: the transfer's id, the expiry, and a file's position or `all`. */
export const SIGNED_TERMS = /^(\w{1,64})\.(\d{1,15})\.(all|\d{1,9})/;

/** What a link stands for. An application signs its URLs anew for each page, which changes their path and their expiry. */
export function unsigned(link: string): string {
  const query = new URLSearchParams(link.split('?')[1]);
  const [, id] = SIGNED_TERMS.exec(query.get('signed') ?? '') ?? [];
  if (!id) return link;
  // The other parameters say which of the transfer's files it gives.
  query.set('signed', id);
  return query.toString();
}
