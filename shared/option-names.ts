// The names of options as people spell and misspell them, in URLs, forms and the widget's attributes.

/** Shorter names are one letter away from ordinary words: `private` from `primate`. */
const LEAST_LENGTH_FOR_TYPOS = 8;
const USUAL_MISSPELLINGS = new Map([
  ['passwd', 'password'],
  ['privat', 'private'],
]);

/** `max_downloads`, `max-downloads` and `maxDownloads` are one name. */
export function lettersOf(name: string): string {
  return name.toLowerCase().replace(/[-_ ]/g, '');
}

/** Whether one letter is missing, added, changed, or swapped with its neighbour. */
function isOneTypoAway(typed: string, meant: string): boolean {
  if (Math.abs(typed.length - meant.length) > 1) return false;
  let same = 0;
  while (same < meant.length && typed[same] === meant[same]) same++;
  const a = typed.slice(same);
  const b = meant.slice(same);
  const swapped = a.charAt(1) + a.charAt(0) + a.slice(2);
  return a.slice(1) === b.slice(1) || a.slice(1) === b || a === b.slice(1) || swapped === b;
}

/** Which of `names` was probably meant by `typed`, which is none of them. */
export function nameCloseTo<Name extends string>(typed: string, names: readonly Name[]): Name | undefined {
  const letters = lettersOf(typed);
  return names.find(
    (name) =>
      USUAL_MISSPELLINGS.get(letters) === name ||
      (name.length >= LEAST_LENGTH_FOR_TYPOS && isOneTypoAway(letters, lettersOf(name))),
  );
}
