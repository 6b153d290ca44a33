import type { Area, Texts } from '../../shared/locales/texts.js';
import { BRANDING_PATHS, type Branding } from '../branding/branding.js';
import { isoTime } from '../support/time.js';
import { accountMenu, type Account } from './account.js';
import { html, jsonScript, type Html } from './html.js';
import { languageSwitch } from './language-switch.js';

/** Where the service's own pages live, below its base. */
export const PAGE_PATHS = { home: '', myFiles: 'my-files', admin: 'admin', embed: 'embed' } as const;

/** Sources of a content security policy, by directive. */
export type Policy = Record<string, string[]>;

export interface Page {
  title: string | ((t: Texts) => string);
  /** `root` leads from the page to the service's base, and ends in a slash. */
  body: (root: string, t: Texts, branding: Branding) => Html;
  /** Modules to load, as paths below the base. */
  scripts?: string[];
  /** Stylesheets to load after the site's own, as paths below the base. */
  styles?: string[];
  /** The areas of the catalogue that its scripts use. They get `site` and `errors` anyway. */
  texts?: Area[];
  /** What it may load besides what every page may, such as `{ 'media-src': ["'self'"] }`. */
  policy?: Policy;
  /** A browser without JavaScript goes to this path below the base after so many seconds. */
  refresh?: { seconds: number; path: string };
  /** Whether other sites may show it in a frame, as forms that post into one do. */
  framable?: boolean;
  /** Though it may answer a POST, a GET of its address leads to it too, so it has a language switch. */
  reloadable?: boolean;
  /** For a visitor who is not expected to have an account. */
  withoutMenu?: boolean;
  /** The entry of the menu that this page is. */
  current?: keyof typeof PAGE_PATHS;
  /** The signed-in visitor, on a page that is for them. */
  account?: Account;
}

/** What a page is rendered for. */
export interface Visit {
  root: string;
  t: Texts;
  branding: Branding;
  /** The page's address below the base. The answer to a form has none, since it cannot be asked for again. */
  address: string | undefined;
}

const MENU = [
  ['home', 'site.send'],
  ['myFiles', 'site.myFiles'],
  ['admin', 'admin.title'],
] as const;

const DROP = 'M12 1c5 6 8 9.5 8 14a8 8 0 0 1-16 0c0-4.5 3-8 8-14z';

/** In UTC, until the page's script puts it in the visitor's own zone. */
export function timeTag(time: number, t: Texts): Html {
  return html`<time datetime="${isoTime(time)}">${t.date(time, 'UTC')}</time>`;
}

function faviconOf({ root, branding: { logo, colours } }: Visit): string {
  if (logo) return root + BRANDING_PATHS.logo;
  const drop = `<path fill="${colours.light.accent}" d="${DROP}"/>`;
  return `data:image/svg+xml,${encodeURIComponent(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">${drop}</svg>`)}`;
}

/** The operator's come last, so that they win. */
function stylesOf({ styles = [] }: Page, { hasAccent, customCss }: Branding): string[] {
  const operators = [hasAccent && BRANDING_PATHS.theme, customCss !== undefined && BRANDING_PATHS.customCss];
  return ['pages/site.css', ...styles, ...operators.filter((path) => path !== false)];
}

function textsForScripts({ scripts, texts = [] }: Page, t: Texts): Html {
  const areas: Area[] = scripts ? ['site', 'errors', ...texts] : [];
  return jsonScript('texts', Object.fromEntries(areas.map((area) => [area, t.areas[area]])));
}

function header({ current, account, withoutMenu }: Page, { root, t, branding, address }: Visit): Html {
  const logo = branding.logo
    ? html`<img class="logo" src="${root}${BRANDING_PATHS.logo}" alt="" />`
    : html`<svg class="logo" viewBox="0 0 24 24" aria-hidden="true"><path d="${DROP}" /></svg>`;
  const menu = MENU.filter(([name]) => (name === 'admin' ? account?.isAdmin : branding.hasPages)).map(
    ([name, text]) =>
      html`<a href="${root}${PAGE_PATHS[name]}" target="_top" aria-current="${name === current ? 'page' : 'false'}"
        >${t.say(text)}</a
      >`,
  );
  const name = html`${logo}<bdi class="site-name">${branding.name}</bdi>`;
  const brand = branding.hasPages
    ? html`<a class="brand" href="${root}" target="_top" aria-label="${branding.name}">${name}</a>`
    : html`<span class="brand">${name}</span>`;
  return html`<header class="site-header">
    ${brand}
    <div class="site-menu">
      ${!withoutMenu && menu.length > 0 && html`<nav aria-label="${t.say('site.menu')}">${menu}</nav>`}
      ${account && accountMenu(root, t, account)} ${address !== undefined && languageSwitch(root, t, address)}
    </div>
  </header>`;
}

function footer({ t, branding }: Visit): Html | false {
  const links = branding.footerLinks.map(
    ({ label, url }) => html`<a href="${url}" target="_top"><bdi>${label}</bdi></a>`,
  );
  return (
    links.length > 0 &&
    html`<footer class="site-footer"><nav aria-label="${t.say('site.footer')}">${links}</nav></footer>`
  );
}

export function renderPage(page: Page, visit: Visit): string {
  const { title, body, refresh, scripts = [] } = page;
  const { root, t, branding } = visit;
  return html`<!doctype html>
    <html lang="${t.language}" dir="${t.direction}">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${typeof title === 'string' ? t.isolate(title) : title(t)} · ${branding.name}</title>
        ${refresh && html`<noscript><meta http-equiv="refresh" content="${refresh.seconds}; url=${root}${refresh.path}" /></noscript>`}
        <link rel="icon" href="${faviconOf(visit)}" />
        ${stylesOf(page, branding).map((path) => html`<link rel="stylesheet" href="${root}${path}" />`)}
        ${['pages/every-page.js', ...scripts].map((path) => html`<script type="module" src="${root}${path}"></script>`)}
      </head>
      <body>
        ${header(page, visit)}
        <main>${body(root, t, branding)}</main>
        ${footer(visit)} ${textsForScripts(page, t)}
      </body>
    </html>`.markup;
}
