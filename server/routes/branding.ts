// Serves the operator's logo, colours and stylesheet.
import { createHash } from 'node:crypto';
import { BRANDING_PATHS, type Asset, type Branding } from '../branding/branding.js';
import type { Palette } from '../branding/palette.js';
import { headerOf, type App } from '../http/request.js';

/** An SVG logo may hold a script, which must not run on our origin when someone opens the logo itself. */
const INERT = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox";

function variablesOf({ accent, onAccent, tint }: Palette): string {
  return `:root { --accent: ${accent}; --on-accent: ${onAccent}; --tint: ${tint}; }`;
}

function themeOf({ colours }: Branding): Asset {
  const css = `${variablesOf(colours.light)}\n@media (prefers-color-scheme: dark) { ${variablesOf(colours.dark)} }\n`;
  return { bytes: Buffer.from(css), type: 'text/css; charset=utf-8' };
}

function serveAsset(app: App, path: string, asset: Asset): void {
  // A redirect keeps the external URL out of the pages: scripts take the first URL in a form's result for its link.
  if ('url' in asset) return void app.get(`/${path}`, (_request, reply) => reply.redirect(asset.url));
  const etag = `"${createHash('sha256').update(asset.bytes).digest('base64url')}"`;
  app.get(`/${path}`, (request, reply) => {
    reply.headers({
      etag,
      'cache-control': 'no-cache',
      'content-security-policy': INERT,
      'cross-origin-resource-policy': 'cross-origin',
      'x-content-type-options': 'nosniff',
    });
    const isCached = headerOf(request, 'if-none-match')?.includes(etag);
    return isCached ? reply.code(304).send() : reply.type(asset.type).send(asset.bytes);
  });
}

export function brandingRoutes(app: App, branding: Branding): void {
  if (branding.logo) serveAsset(app, BRANDING_PATHS.logo, branding.logo);
  if (branding.hasAccent) serveAsset(app, BRANDING_PATHS.theme, themeOf(branding));
  if (branding.customCss) serveAsset(app, BRANDING_PATHS.customCss, branding.customCss);
}
