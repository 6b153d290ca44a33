/** The `signed` parameter of a signed URL: the transfer's id, the expiry, and a file's position or `all`. */
export const SIGNED_TERMS = /^(\w{1,64})\.(\d{1,15})\.(all|\d{1,9})/;

/** What a link stands for. An application signs its URLs anew for each page, which changes their path and their expiry. */
export function unsigned(link: string): string {
  const [, id, , file] = SIGNED_TERMS.exec(/[?&]signed=(.*)/.exec(link)?.[1] ?? '') ?? [];
  return id ? `${id}.${file}` : link;
}
