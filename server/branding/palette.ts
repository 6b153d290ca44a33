// Derives readable colours for the light and the dark scheme from the operator's one accent.
type Rgb = readonly number[];

/** Each as `#rrggbb`. */
export interface Palette {
  /** For links, and as the background of buttons. */
  accent: string;
  /** For text on `accent`. */
  onAccent: string;
  /** A wash of the accent, as the background of badges and notes. */
  tint: string;
}

export interface Palettes {
  light: Palette;
  dark: Palette;
}

/** The same as in client/pages/styles/base.css. */
export const DEFAULT_PALETTES: Palettes = {
  light: { accent: '#2557d6', onAccent: '#ffffff', tint: '#eaeffc' },
  dark: { accent: '#8fb0ff', onAccent: '#0d1526', tint: '#232a3b' },
};

/** WCAG asks 4.5 of text. The rest is a margin for hovering, which lightens a button. */
const LEAST_CONTRAST = 5;

const SCHEMES = {
  light: { page: '#f5f6fa', card: '#ffffff', step: -0.005, onAccent: '#ffffff' },
  dark: { page: '#101218', card: '#191c23', step: 0.005, onAccent: '#101218' },
};

const channelsOf = (hex: string): Rgb => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

function hexOf(channels: Rgb): string {
  return `#${channels.map((channel) => Math.round(channel).toString(16).padStart(2, '0')).join('')}`;
}

function mix(from: string, to: string, share: number): string {
  const target = channelsOf(to);
  return hexOf(channelsOf(from).map((channel, index) => channel + ((target[index] ?? 0) - channel) * share));
}

/** Changes the L of HSL, and keeps hue and saturation. */
function shiftLightness(hex: string, shift: number): string {
  const channels = channelsOf(hex).map((channel) => channel / 255);
  const from = (Math.max(...channels) + Math.min(...channels)) / 2;
  const to = Math.min(1, Math.max(0, from + shift));
  const scale = Math.min(to, 1 - to) / (Math.min(from, 1 - from) || 1);
  return hexOf(channels.map((channel) => 255 * (to + (channel - from) * scale)));
}

function luminance(hex: string): number {
  const [red = 0, green = 0, blue = 0] = channelsOf(hex)
    .map((channel) => channel / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

/** The contrast ratio of WCAG 2, from 1 to 21. */
export function contrast(first: string, second: string): number {
  const ratio = (luminance(first) + 0.05) / (luminance(second) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

/** Darkens or lightens the colour no further than it takes to be readable on every background. */
function paletteFor(colour: string, { page, card, step, onAccent }: (typeof SCHEMES)['light']): Palette {
  for (let shift = 0; ; shift += step) {
    const accent = shiftLightness(colour, shift);
    // The wash comes from the lighter of the two, so that a yellow that had to turn brown still washes yellow.
    const tint = mix(card, step < 0 ? colour : accent, 0.1);
    const readable = [page, card, tint].every((background) => contrast(accent, background) >= LEAST_CONTRAST);
    if (readable) return { accent, onAccent, tint };
  }
}

export function palettesFor(colour: string): Palettes {
  return { light: paletteFor(colour, SCHEMES.light), dark: paletteFor(colour, SCHEMES.dark) };
}
