/** Opens the visitor's own mail program on a new mail. */
export function mailtoOf(subject: string, body: string): string {
  return `mailto:?subject=${encodeURIComponent(subject.replace(/\p{Cs}/gu, ''))}&body=${encodeURIComponent(body)}`;
}
