// Mail programs are far behind browsers: Outlook lays out only tables, and several drop <style>. So the light look is
// written inline, and the stylesheet adds the dark look and the phone's margins where it is understood.
import type { Texts } from '../../../shared/locales/texts.js';
import type { Branding } from '../../branding/branding.js';
import { html, type Html } from '../../pages/html.js';
import type { Letter } from './letter.js';
import { LOGO_HEIGHT, type MailLogo } from './logo.js';

// The site's colours, from client/pages/styles/base.css.
const LIGHT = { page: '#f5f6fa', card: '#ffffff', text: '#181c25', quiet: '#565f6e', line: '#dfe2e9' };
const DARK = { page: '#101218', card: '#191c23', text: '#eceef3', quiet: '#a5adba', line: '#30353f' };
const FONT = "font-family:-apple-system,BlinkMacSystemFont,'Segoe UI',Roboto,Helvetica,Arial,sans-serif;";
const QUIET = `color:${LIGHT.quiet};font-size:14px;`;
const WRAP = 'word-break:break-word;overflow-wrap:anywhere;';
const WIDTH = 560;
/** Gmail ignores styles beyond 16 KiB. */
const MAX_CUSTOM_CSS = 12 * 1024;

/** A dot, colon or @ inside a word, but not the one in a time or a decimal number. */
const ADDRESS_PUNCTUATION = /(?<=[\p{L}\p{M}\p{N}])[.:@](?=[\p{L}/\\]|\d+[\p{L}.-])/gu;

/** Mail programs make a link of whatever looks like an address. Zero-width spaces in it keep them from that. */
function unlinkable(text: string): string {
  return text.replace(ADDRESS_PUNCTUATION, '\u200b$&\u200b');
}

function usersText(text: string): Html {
  return html`<span dir="auto">${unlinkable(text)}</span>`;
}

function table(style: string, rows: Html | (Html | false)[]): Html {
  // prettier-ignore
  return html`<table role="presentation" cellpadding="0" cellspacing="0" border="0" style="${FONT}${style}">${rows}</table>`;
}

function paragraph(style: string, content: Html | string, className = ''): Html {
  return html`<p class="${className}" style="margin:0 0 16px;${style}">${content}</p>`;
}

function stylesheetOf({ colours: { dark }, customCss }: Branding): string {
  const operators =
    customCss && 'bytes' in customCss && customCss.bytes.length <= MAX_CUSTOM_CSS ? customCss.bytes : '';
  return `<style>
@media (max-width: 480px) { .mail-card { padding: 24px 20px 8px !important; } }
@media (prefers-color-scheme: dark) {
  .mail-page { background: ${DARK.page} !important; }
  .mail-card { background: ${DARK.card} !important; border-color: ${DARK.line} !important; }
  .mail-card, .mail-text { color: ${DARK.text} !important; }
  .mail-quiet { color: ${DARK.quiet} !important; }
  .mail-rule { border-color: ${DARK.line} !important; }
  .mail-message { background: ${dark.tint} !important; }
  .mail-link { color: ${dark.accent} !important; }
  .mail-button { background: ${dark.accent} !important; color: ${dark.onAccent} !important; }
}
</style>${operators && `<style>${operators.toString().replace(/<\//g, '<\\/')}</style>`}`;
}

function brandOf({ name }: Branding, logo: MailLogo | undefined, t: Texts): Html {
  const gap = `padding-${t.direction === 'rtl' ? 'left' : 'right'}:10px;`;
  return table(
    'margin:0 0 16px;',
    html`<tr>
      ${
        logo &&
        html`<td style="${gap}">
          <img
            src="${logo.src}"
            alt=""
            height="${LOGO_HEIGHT}"
            style="display:block;max-width:180px;object-fit:contain;"
          />
        </td>`
      }
      <td class="mail-text" style="${FONT}font-size:18px;font-weight:700;color:${LIGHT.text};">${usersText(name)}</td>
    </tr>`,
  );
}

function senderOf({ sender }: Letter, t: Texts): Html | undefined {
  if (!sender || (sender.standing === 'known' && !sender.address)) return undefined;
  const address = sender.address && html`${usersText(sender.address)}<br />`;
  const { standing } = sender;
  const verdict =
    standing !== 'known' && html`<strong>${t.say(`mail.${standing}`)}</strong> ${t.say(`mail.${standing}Hint`)}`;
  return paragraph(QUIET, html`${address}${verdict}`, 'mail-quiet');
}

/** Each line finds its own direction, as it did in the field where it was typed. */
function messageOf({ title, message }: Letter, { colours }: Branding): Html | undefined {
  if (title === null && message === null) return undefined;
  // prettier-ignore
  const line = (text: string, style = ''): Html =>
    html`<div dir="auto" style="white-space:pre-wrap;${style}">${unlinkable(text) || html`<br />`}</div>`;
  return table(
    'width:100%;margin:0 0 24px;',
    html`<tr>
      <td class="mail-message" style="padding:14px 16px;border-radius:8px;background:${colours.light.tint};${WRAP}">
        ${title !== null && line(title, 'font-weight:700;')} ${message?.split('\n').map((text) => line(text))}
      </td>
    </tr>`,
  );
}

/** The cell has the colour as well as the link, because Outlook gives a link no padding. */
function buttonOf({ button }: Letter, { colours: { light } }: Branding): Html | undefined {
  if (!button) return undefined;
  const look = `background:${light.accent};color:${light.onAccent};border-radius:8px;`;
  return table(
    'margin:0 0 24px;',
    html`<tr>
      <td class="mail-button" bgcolor="${light.accent}" style="${look}mso-padding-alt:12px 28px;">
        <a
          class="mail-button"
          href="${button.url}"
          style="${look}${FONT}display:inline-block;padding:12px 28px;font-weight:700;text-decoration:none;"
          >${button.label}</a
        >
      </td>
    </tr>`,
  );
}

function filesOf({ total, files, unlisted }: Letter, t: Texts): Html | undefined {
  if (total === undefined) return undefined;
  const cell = `padding:8px 0;border-top:1px solid ${LIGHT.line};font-size:14px;`;
  const [start, end] = t.direction === 'rtl' ? ['right', 'left'] : ['left', 'right'];
  const row = (name: Html | string, size: string): Html =>
    html`<tr>
      <td class="mail-rule" style="${cell}${WRAP}">${name}</td>
      <td class="mail-rule mail-quiet" align="${end}" style="${cell}${QUIET}padding-${start}:16px;white-space:nowrap;">
        <span dir="auto">${size}</span>
      </td>
    </tr>`;
  return table('width:100%;margin:0 0 16px;', [
    html`<tr>
      <td colspan="2" style="padding:0 0 8px;font-size:14px;font-weight:700;">${total}</td>
    </tr>`,
    ...files.map(({ path, size }) => row(usersText(path), t.size(size))),
    unlisted > 0 && row(t.say('mail.moreFiles', { count: unlisted }), ''),
  ]);
}

function cardOf(letter: Letter, t: Texts, branding: Branding): Html {
  const { heading, opening, url, expiresAt, terms } = letter;
  const until = expiresAt === undefined ? [] : [t.say('mail.until', { date: t.date(expiresAt, 'UTC') })];
  return html`<h1 style="margin:0 0 16px;font-size:22px;line-height:1.3;">${unlinkable(heading)}</h1>
    ${url === undefined && paragraph('', html`${unlinkable(opening)}`)} ${senderOf(letter, t)}
    ${messageOf(letter, branding)} ${buttonOf(letter, branding)} ${filesOf(letter, t)}
    ${paragraph(QUIET, [...until, ...terms].join(' '), 'mail-quiet')}`;
}

/** The button's address is spelled out, so that a careful reader can see where it leads. */
function footerOf({ button, explanation }: Letter, { colours, footerLinks }: Branding): Html {
  const small = `margin-bottom:8px;color:${LIGHT.quiet};font-size:13px;`;
  const link = (url: string, label: string): Html =>
    html`<a class="mail-link" dir="auto" href="${url}" style="color:${colours.light.accent};">${label}</a>`;
  const links = footerLinks.map(({ url, label }, index) => html`${index > 0 && ' · '}${link(url, label)}`);
  return html`${button && paragraph(small, link(button.url, button.url))} ${paragraph(small, explanation, 'mail-quiet')}
  ${links.length > 0 && paragraph(small, html`${links}`, 'mail-quiet')}`;
}

/** Outlook for Windows knows no `max-width`, and is the only program that reads these comments. */
function withOutlookWidth(column: Html): Html {
  // prettier-ignore
  return html`<!--[if mso]><table role="presentation" width="${WIDTH}"><tr><td><![endif]-->${column}<!--[if mso]></td></tr></table><![endif]-->`;
}

export function htmlPartOf(letter: Letter, t: Texts, branding: Branding, logo: MailLogo | undefined): string {
  const text = `${FONT}${WRAP}font-size:16px;line-height:1.5;color:${LIGHT.text};`;
  const card = `padding:32px 32px 16px;border:1px solid ${LIGHT.line};border-radius:12px;background:${LIGHT.card};`;
  const column = table(
    `width:100%;max-width:${WIDTH}px;text-align:${t.direction === 'rtl' ? 'right' : 'left'};`,
    html`<tr>
        <td>${brandOf(branding, logo, t)}</td>
      </tr>
      <tr>
        <td class="mail-card" style="${text}${card}">${cardOf(letter, t, branding)}</td>
      </tr>
      <tr>
        <td style="${text}padding:16px 4px 0;">${footerOf(letter, branding)}</td>
      </tr>`,
  );
  const page = table(
    'width:100%;',
    html`<tr>
      <td class="mail-page" align="center" style="padding:24px 12px;background:${LIGHT.page};">
        ${withOutlookWidth(column)}
      </td>
    </tr>`,
  );
  // Webmail removes <html> and <body>, so the language and the direction are repeated inside them.
  const { markup } = html`<!doctype html>
    <html lang="${t.language}" dir="${t.direction}">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <meta name="format-detection" content="telephone=no, date=no, address=no, email=no, url=no" />
        <title>${letter.subject}</title>
      </head>
      <body class="mail-page" style="margin:0;background:${LIGHT.page};">
        <div role="main" lang="${t.language}" dir="${t.direction}">${page}</div>
      </body>
    </html>`;
  return markup.replace('</head>', (end) => stylesheetOf(branding) + end);
}
