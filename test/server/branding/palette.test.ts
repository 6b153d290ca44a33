import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { contrast, DEFAULT_PALETTES, palettesFor } from '../../../server/branding/palette.js';

/** A variable of the site's stylesheet, as `[light, dark]`. */
function inStylesheet(name) {
  const css = readFileSync('client/pages/styles/base.css', 'utf8');
  return Array.from(css.matchAll(new RegExp(`  --${name}: (#\\w+)`, 'g')), ([, hex]) =>
    hex.replace(/^#fff$/, '#ffffff'),
  );
}

test("contrast is WCAG's", () => {
  expect(contrast('#000000', '#ffffff')).toBeCloseTo(21);
  expect(contrast('#ffffff', '#767676')).toBeCloseTo(4.54, 2);
});

test("any accent is readable on the stylesheet's backgrounds, in light and dark", () => {
  const [pages, cards, quiet] = ['page', 'card', 'quiet'].map(inStylesheet);
  const levels = ['00', '33', '80', 'cc', 'ff'];
  for (const colour of levels.flatMap((r) => levels.flatMap((g) => levels.map((b) => `#${r}${g}${b}`)))) {
    Object.values(palettesFor(colour)).forEach(({ accent, onAccent, tint }, scheme) => {
      const ratios = [pages[scheme], cards[scheme], tint, onAccent].map((other) => contrast(accent, other));
      expect(Math.min(...ratios, contrast(quiet[scheme], tint)), colour).toBeGreaterThanOrEqual(4.5);
    });
  }
});

test('an accent that is readable already is kept', () => {
  expect(palettesFor('#7a1fa2').light.accent).toBe('#7a1fa2');
  expect(palettesFor('#ffcc00').dark.accent).toBe('#ffcc00');
});

test("the default colours, which mails use, are the stylesheet's", () => {
  const { light, dark } = DEFAULT_PALETTES;
  expect(['accent', 'on-accent', 'tint'].map(inStylesheet)).toEqual(
    ['accent', 'onAccent', 'tint'].map((name) => [light[name], dark[name]]),
  );
});
