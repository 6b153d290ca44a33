import { dayChoices, formatDays } from '../../shared/days.js';
import { formatSize } from '../../shared/sizes.js';
import type { SenderLimits } from '../limits/sender.js';
import { html, type Html } from './html.js';
import { emblem } from './icons.js';
import { PAGE_PATHS, type Page } from './layout.js';

export interface Offer {
  baseUrl: string;
  limits: SenderLimits;
  mail: boolean;
  needsToken: boolean;
}

function daysField(name: string, limits: SenderLimits): Html {
  const options = dayChoices(limits).map(
    (days) => html`<option value="${days}" ${days === limits.keepDays && 'selected'}>${formatDays(days)}</option>`,
  );
  return html`<label
    >Keep for
    <select name="${name}">
      ${options}
    </select></label
  >`;
}

/** Not `type="email"`: the service also reads lists and `Name <address>`, as people paste them. */
function mailField(name: string): Html {
  return html`<label>
    Mail the link to
    <input name="${name}" inputmode="email" autocapitalize="off" spellcheck="false" placeholder="name@example.org" />
  </label>`;
}

function tokenField(name: string): Html {
  return html`<label>Access token <input type="password" name="${name}" required autocomplete="off" /></label>`;
}

/** A token must come before the file. */
function plainForm({ limits, mail, needsToken }: Offer, root: string): Html {
  return html`<form class="card fields" method="post" action="${root}perl/soft/ul.pl" enctype="multipart/form-data">
    ${needsToken && tokenField('_soft_token')} ${daysField('_soft_keep_days', limits)}
    ${mail && mailField('_soft_mail_sendto')}
    <label>Files <input type="file" name="_soft_filename" multiple required /></label>
    <div><button class="button">Upload</button></div>
  </form>`;
}

function optionsPanel({ limits, mail }: Offer): Html {
  return html`<details class="card options needs-script">
    <summary>Link options <span id="chosen" class="quiet"></span></summary>
    <form id="options" class="fields">
      ${daysField('keepDays', limits)}
      <fieldset id="sharing" class="fields">
        ${mail && mailField('mailTo')}
        <label>
          Password
          <input
            name="password"
            maxlength="1000"
            autocomplete="off"
            autocapitalize="off"
            spellcheck="false"
            placeholder="None"
          />
        </label>
        <label
          >Download limit <input type="number" name="maxDownloads" min="1" max="1000000000" placeholder="None"
        /></label>
      </fieldset>
      <label class="check"><input type="checkbox" name="private" /> Private: only I can download</label>
      <p id="options-hint" class="quiet small" role="status">These apply when an upload ends.</p>
    </form>
  </details>`;
}

function embedding(baseUrl: string): Html {
  const snippet = `<script type="module" src="${baseUrl}/softdrop.js"></script>\n<soft-drop></soft-drop>`;
  return html`<section class="embed">
    <div class="heading">
      <h2>Put it on your own page</h2>
      <button id="copy-snippet" class="button plain needs-script">Copy snippet</button>
    </div>
    <pre><code id="snippet">${snippet}</code></pre>
    <p class="quiet small">
      The service's operator names the sites that may do so in <code>SOFTDROP_ALLOWED_ORIGINS</code>.
    </p>
  </section>`;
}

export function homePage(offer: Offer): Page {
  const { maxFileSize, maxTransferSize } = offer.limits;
  return {
    title: 'Send files',
    current: 'home',
    scripts: ['softdrop.js', 'pages/home.js'],
    body: (root) => html`
      <h1 class="hero">Send files, get a link</h1>
      <p class="quiet lead">
        Up to ${formatSize(Math.min(maxFileSize, maxTransferSize))} each.
        <span class="needs-script">If the connection drops, the upload carries on where it stopped.</span>
      </p>
      ${
        offer.needsToken &&
        html`<form id="sign-in" class="card fields needs-script" method="post">
          <p>Sending here needs a token from the application that you signed in to.</p>
          ${tokenField('token')}
        </form>`
      }
      <div class="sending">
        ${optionsPanel(offer)}
        <div class="zone">
          <soft-drop drop-target="html" paste-target="html">${plainForm(offer, root)}</soft-drop>
          <p id="private-note" class="note" hidden>
            This link is private, and opens for nobody. Download the files from
            <a href="${root}${PAGE_PATHS.myFiles}">My files</a>.
          </p>
          ${embedding(offer.baseUrl)}
        </div>
      </div>
    `,
  };
}

/** The home page of a visitor who cannot send now. */
export function closedHomePage(title: string, reason: string): Page {
  return {
    title,
    current: 'home',
    body: () => html`
      <section class="card message">
        ${emblem('lock')}
        <h1>${title}</h1>
        <p>${reason}</p>
      </section>
    `,
  };
}
