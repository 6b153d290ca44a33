// What the operator's settings make of the site's look, for pages and mails alike.
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { formatSize } from '../../shared/sizes.js';
import type { SettingName, Settings } from '../settings/declarations.js';
import { readLinks, type FooterLink } from '../settings/footer-links.js';
import { refuseSetting } from '../settings/resolve.js';
import { codeOf, messageOf } from '../support/system-errors.js';
import { DEFAULT_PALETTES, palettesFor, type Palettes } from './palette.js';

/** Where the branding is served, below the service's base. */
export const BRANDING_PATHS = { logo: 'branding/logo', theme: 'branding/theme.css', customCss: 'branding/custom.css' };

/** A file that was read at the start, or an address elsewhere. */
export type Asset = { bytes: Buffer; type: string } | { url: string };

export interface Branding {
  name: string;
  logo: Asset | undefined;
  /** Whether the operator chose the accent. */
  hasAccent: boolean;
  colours: Palettes;
  footerLinks: FooterLink[];
  customCss: Asset | undefined;
  /** Whether the home page and My files exist, so that pages and mails may lead there. */
  hasPages: boolean;
}

export const DEFAULT_BRANDING: Branding = {
  name: 'Softdrop',
  logo: undefined,
  hasAccent: false,
  colours: DEFAULT_PALETTES,
  footerLinks: [],
  customCss: undefined,
  hasPages: true,
};

const MAX_FILE_SIZE = 2 * 1024 * 1024;

/** By a file's first bytes, read as Latin-1. */
const IMAGE_SIGNATURES = {
  'image/png': /^\x89PNG/,
  'image/jpeg': /^\xff\xd8\xff/,
  'image/gif': /^GIF8/,
  'image/webp': /^RIFF.{4}WEBP/s,
  'image/avif': /^.{4}ftypavi[fs]/s,
  'image/svg+xml': /^(?!.*<html[\s>].*<svg[\s>])(\xef\xbb\xbf)?\s*(<[?!].*)?<svg[\s>]/s,
};

const isUrl = (value: string): boolean => /^https?:\/\//.test(value);

function readFile(name: SettingName, path: string): Buffer {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('it is not a file');
    if (stats.size > MAX_FILE_SIZE) throw new Error(`it is larger than ${formatSize(MAX_FILE_SIZE)}`);
    return readFileSync(path);
  } catch (error) {
    const reason = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    return refuseSetting(name, `cannot use ${resolve(path)}: ${reason}`);
  }
}

function loadLogo(source: string): Asset {
  if (isUrl(source)) return { url: source };
  const bytes = readFile('logo', source);
  const start = bytes.toString('latin1', 0, 8192);
  const [type] = Object.entries(IMAGE_SIGNATURES).find(([, signature]) => signature.test(start)) ?? [];
  return type
    ? { bytes, type }
    : refuseSetting('logo', `${resolve(source)} is no PNG, JPEG, GIF, WebP, AVIF or SVG image`);
}

function loadStylesheet(source: string): Asset {
  if (isUrl(source)) return { url: source };
  const isCss = source.includes('{');
  return { bytes: isCss ? Buffer.from(source) : readFile('customCss', source), type: 'text/css; charset=utf-8' };
}

/** Reads the files that the settings name. One that cannot be used stops the start. */
export function loadBranding({ siteName, logo, accentColor, footerLinks, customCss, pages }: Settings): Branding {
  return {
    name: siteName,
    logo: logo === undefined ? undefined : loadLogo(logo),
    hasAccent: accentColor !== undefined,
    colours: accentColor === undefined ? DEFAULT_PALETTES : palettesFor(accentColor),
    footerLinks: footerLinks.flatMap(readLinks),
    customCss: customCss === undefined ? undefined : loadStylesheet(customCss),
    hasPages: pages,
  };
}
