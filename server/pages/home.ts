// The page on which files are sent. Its form is posted as it is without JavaScript; client/pages/home.ts takes it over.
import { dayChoices } from '../../shared/days.js';
import { isWithinDomains } from '../../shared/domains.js';
import type { TextKey, Texts } from '../../shared/locales/texts.js';
import type { Mistakes, SendField, SendRules, SendValues } from '../../shared/send-form.js';
import type { Profile, SenderLimits } from '../limits/sender.js';
import { html, jsonScript, type Html } from './html.js';
import { emblem } from './icons.js';
import type { Page } from './layout.js';
import { phrase } from './phrase.js';
import { tokenField } from './token-field.js';

/** Where the form is posted without JavaScript, below the service's base. */
export const SEND_FORM_PATH = 'send-files';

/** What this visitor may send. */
export interface Offer {
  limits: SenderLimits;
  rules: SendRules;
  mail: boolean;
  needsToken: boolean;
  mayEncrypt: boolean;
  /** Of a signed-in visitor. */
  profile: Profile | undefined;
}

/** A posted form that is shown again, because it had mistakes. */
export interface Attempt {
  values: SendValues;
  mistakes: Mistakes;
}

/** Draws the form's controls, each with its label, hint and mistake. */
class Controls {
  constructor(
    private readonly t: Texts,
    private readonly attempt: Attempt | undefined,
  ) {}

  /** The password is never written into a page. */
  private valueOf(name: SendField): string {
    return name === 'password' ? '' : (this.attempt?.values[name] ?? '');
  }

  private attributes(name: SendField): Html {
    const invalid = this.attempt?.mistakes[name] !== undefined;
    return html`id="${name}" name="${name}" aria-describedby="${name}-mistake ${name}-hint"
    aria-invalid="${String(invalid)}"`;
  }

  private field(name: SendField, control: Html, hint?: string): Html {
    return html`<div class="field" data-field="${name}">
      <label for="${name}">${this.t.say(`home.${name}`)}</label>
      ${control}
      <p id="${name}-mistake" class="mistake" aria-live="polite">${this.attempt?.mistakes[name]}</p>
      <p id="${name}-hint" class="hint">${hint}</p>
    </div>`;
  }

  input(name: SendField, attributes: Html, hint?: string): Html {
    return this.field(name, html`<input ${this.attributes(name)} value="${this.valueOf(name)}" ${attributes} />`, hint);
  }

  textarea(name: SendField, attributes: Html, hint?: string): Html {
    const control = html`<textarea ${this.attributes(name)} ${attributes}>${this.valueOf(name)}</textarea>`;
    return this.field(name, control, hint);
  }

  days(name: SendField, limits: SenderLimits): Html {
    const chosen = Number(this.valueOf(name)) || limits.keepDays;
    const options = dayChoices(limits).map(
      (days) => html`<option value="${days}" ${days === chosen && 'selected'}>${this.t.days(days)}</option>`,
    );
    return this.field(
      name,
      html`<select ${this.attributes(name)}>
        ${options}
      </select>`,
    );
  }

  checkbox(name: SendField): Html {
    return html`<label class="check" data-field="${name}">
      <input type="checkbox" name="${name}" ${this.valueOf(name) && 'checked'} />
      ${this.t.say(`home.${name}`)}
    </label>`;
  }
}

/** Not `type="email"`: the service also reads lists and `Name <address>`, as people paste them. */
const ADDRESS = html`inputmode="email" autocapitalize="off" spellcheck="false" dir="ltr"`;
/** Not `type="password"`: the sender must read it to pass it on, and a password manager must not fill in their own. */
const PASSWORD = html`autocomplete="off" autocapitalize="off" autocorrect="off" spellcheck="false" dir="auto"`;

/** A signed-in sender types no name, and an address only if their account has none. */
function senderFields({ mail, profile, rules: { mailDomains } }: Offer, controls: Controls): Html {
  const address = profile?.email;
  const addressField = mail && !address && controls.input('senderEmail', html`${ADDRESS} autocomplete="email"`);
  const isReachable = !address || mailDomains.length === 0 || isWithinDomains(address.split('@')[1] ?? '', mailDomains);
  const notify = mail && isReachable && controls.checkbox('notifySender');
  if (profile) return html`${addressField} ${notify}`;
  const nameField = controls.input('senderName', html`autocomplete="name" dir="auto"`);
  return html`<div class="pair">${nameField} ${addressField}</div>
    ${notify}`;
}

function sentAs({ name, email }: Profile, t: Texts): Html {
  const shown = email && email !== name ? `${name} <${email}>` : name;
  return html`<p id="sent-as" class="quiet small">${phrase(t, 'account.sentAs', { name: shown })}</p>`;
}

/** What most sendings do without. The page's script fills in the summary of what is set. */
function foldedFields(offer: Offer, t: Texts, controls: Controls, isOpen: boolean): Html {
  return html`<details id="more" ${isOpen && 'open'}>
    <summary><span>${t.say('home.more')}</span> <span id="more-summary" class="hint"></span></summary>
    <div class="fields">
      ${controls.input('title', html`dir="auto"`)} ${senderFields(offer, controls)}
      <div class="limits">
        ${controls.days('keepDays', offer.limits)}
        ${controls.input('maxDownloads', html`inputmode="numeric" placeholder="${t.say('home.none')}"`)}
      </div>
      ${controls.checkbox('private')}
    </div>
  </details>`;
}

function detailFields(offer: Offer, t: Texts, attempt: Attempt | undefined): Html {
  const { mail, rules, profile } = offer;
  const controls = new Controls(t, attempt);
  const hadPassword = attempt?.mistakes.password !== undefined;
  // Not `required`, which without JavaScript would stop a private transfer too.
  const passwordRule = rules.requirePassword
    ? html`placeholder="${t.say('home.required')}" aria-required="true"`
    : html`placeholder="${t.say('home.none')}" ${hadPassword && 'required'}`;
  return html`
    ${mail && controls.textarea('mailTo', html`${ADDRESS} rows="1" placeholder="name@example.org"`, t.say('home.mailToHint'))}
    ${controls.textarea('message', html`rows="3" dir="auto"`)}
    ${controls.input('password', html`${PASSWORD} ${passwordRule}`, t.say('home.passwordHint'))}
    <button id="no-password" type="button" class="button plain" hidden>${t.say('home.withoutPassword')}</button>
    ${foldedFields(offer, t, controls, attempt !== undefined)} ${profile && sentAs(profile, t)}
  `;
}

function limitsHint({ maxFileSize, maxTransferSize, typeLists }: SenderLimits, t: Texts): string {
  const size = t.say('home.upTo', { limit: t.limit(Math.min(maxFileSize, maxTransferSize)) });
  const types = typeLists.at(-1)?.join(', ');
  return types ? `${t.isolate(types)} · ${size}` : size;
}

/** The file input comes last, so that the server can check the token and the other fields before it reads a file. */
function plainFields({ limits, needsToken }: Offer, t: Texts): Html {
  return html`<div id="plain-fields" class="fields">
    ${needsToken && tokenField(t, '_soft_token')}
    <div class="field">
      <label for="plain-files">${t.say('home.files')}</label>
      <input id="plain-files" type="file" name="_soft_filename" aria-describedby="plain-hint" multiple required />
      <p id="plain-hint" class="hint">${limitsHint(limits, t)}</p>
    </div>
  </div>`;
}

/** Each sending gets a widget of its own, which `form=""` keeps out of the form's submit. */
function widgetTemplate(limits: SenderLimits, t: Texts): Html {
  const { maxFiles, maxFileSize, maxTransferSize } = limits;
  return html`<template id="widget">
    <soft-drop
      form=""
      gather
      keep-awake
      share="page"
      drop-target="html"
      paste-target="html"
      max-files="${maxFiles}"
      max-file-size="${maxFileSize}"
      max-transfer-size="${maxTransferSize}"
      ><span slot="hint">${limitsHint(limits, t)}</span></soft-drop
    >
  </template>`;
}

/** The script enables it. Without that, the form would post the files as they are. */
function encryptionSwitch(t: Texts): Html {
  return html`<div id="encryption" hidden>
    <label class="check">
      <input type="checkbox" name="encrypt" role="switch" aria-describedby="encrypt-hint" disabled />
      ${t.say('home.encrypt')}
    </label>
    <p id="encrypt-hint" class="hint">${t.say('encryption.switchHint')}</p>
  </div>`;
}

function signIn(t: Texts): Html {
  return html`<form id="sign-in" class="card fields needs-script" method="post">
    <p>${t.say('home.tokenNeeded')}</p>
    ${tokenField(t, 'token')}
  </form>`;
}

export function homePage(offer: Offer, attempt?: Attempt): Page {
  return {
    title: (t) => t.say('home.heading'),
    current: 'home',
    scripts: ['softdrop.js', 'pages/home.js'],
    styles: ['pages/home.css'],
    texts: ['earlyLink', 'encryption', 'home', 'myFiles'],
    body: (root, t) => html`
      <h1 class="hero">${t.say('home.heading')}</h1>
      <p class="quiet lead needs-script">${t.say('home.lead')}</p>
      ${offer.needsToken && signIn(t)}
      <div class="composer">
        <form
          id="send"
          method="post"
          action="${root}${SEND_FORM_PATH}"
          enctype="multipart/form-data"
          autocomplete="off"
        >
          <div id="files" class="needs-script">
            <p id="restored" class="note" hidden>
              <span role="status"></span>
              <button type="button" class="button plain">${t.say('home.startOver')}</button>
            </p>
            ${offer.mayEncrypt && encryptionSwitch(t)}
            <div id="picker"></div>
          </div>
          <div id="details" class="card fields">
            ${attempt && html`<p class="note problem" role="alert">${t.say('home.notSent')}</p>`}
            ${detailFields(offer, t, attempt)} ${plainFields(offer, t)}
            <div id="send-bar">
              <p id="files-mistake" class="mistake" role="alert"></p>
              <p id="send-warning" class="note small" role="status"></p>
              <button type="submit" class="button">${t.say('home.send')}</button>
            </div>
          </div>
        </form>
        <section id="sendings" aria-label="${t.say('home.sendings')}" hidden></section>
      </div>
      ${widgetTemplate(offer.limits, t)} ${jsonScript('rules', offer.rules)}
    `,
  };
}

/** The home page of a visitor who cannot send now. */
export function closedHomePage(
  title: Extract<TextKey, 'home.uploadsOff' | 'home.notAllowed'>,
  reason: (t: Texts) => string,
): Page {
  return {
    title: (t) => t.say(title),
    current: 'home',
    body: (_root, t) => html`
      <section class="card message">
        ${emblem('lock')}
        <h1>${t.say(title)}</h1>
        <p>${reason(t)}</p>
      </section>
    `,
  };
}
