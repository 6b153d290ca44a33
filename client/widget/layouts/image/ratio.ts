/** A picture that is wider or taller than this would be little more than a line. */
const MAX_RATIO = 10;

/** Width over height, from `16:9`, `16/9`, `16x9` or `1.5`. An empty text is a square. Anything else gives undefined. */
export function readRatio(text: string | null): number | undefined {
  if (text === null) return undefined;
  const sides = (text.normalize('NFKC').trim() || '1').split(/[:/x×]/i);
  const [width = NaN, height = 1] = sides.map((side) => Number(side.replace(',', '.')));
  const ratio = width / height;
  return sides.length <= 2 && width > 0 && ratio >= 1 / MAX_RATIO && ratio <= MAX_RATIO ? ratio : undefined;
}
