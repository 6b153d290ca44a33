// What the guest of a file request sees. The form is posted as it is without JavaScript; client/pages/request.ts takes it over.
import type { Texts } from '../../shared/locales/texts.js';
import { NOTE_LIMITS } from '../../shared/transfer-options.js';
import type { Receipt } from '../../shared/wire.js';
import type { RequestRow } from '../db/tables.js';
import type { SenderLimits } from '../limits/sender.js';
import { REQUEST_PATH } from '../requests/view.js';
import { html, type Html } from './html.js';
import { emblem, icon } from './icons.js';
import { timeTag, type Page } from './layout.js';
import { passwordField } from './password-field.js';
import { phrase } from './phrase.js';
import { receivedFiles } from './received-files.js';

const LOOK = { styles: ['pages/request.css'], withoutMenu: true } satisfies Partial<Page>;

function addressOf({ token }: RequestRow, root: string): string {
  return `${root}${REQUEST_PATH}/${token}`;
}

function limitsHint(
  { maxFileSize, maxTransferSize, maxFiles, typeLists }: SenderLimits,
  request: RequestRow,
  t: Texts,
): string {
  const types = typeLists.at(-1)?.join(', ');
  const hints = [
    types && t.isolate(types),
    request.maxFiles !== null && t.say('request.upToFiles', { count: maxFiles }),
    maxFileSize < maxTransferSize && t.say('home.upTo', { limit: t.limit(maxFileSize) }),
    t.say('request.upToTotal', { limit: t.limit(maxTransferSize) }),
  ];
  return hints.filter(Boolean).join(' · ');
}

function introduction({ title, note, expiresAt, ownerName, keyDigest }: RequestRow, t: Texts): Html {
  return html`<p class="quiet kind">
      ${ownerName === null ? t.say('request.kind') : phrase(t, 'request.askedBy', { name: ownerName })}
    </p>
    <h1 dir="auto">${title}</h1>
    ${note !== null && html`<p class="owners-note">${note}</p>`}
    <p class="quiet small terms">
      ${t.say('request.onlyOwner')}
      ${expiresAt !== null && phrase(t, 'request.openUntil', { date: timeTag(expiresAt, t) })}
    </p>
    ${keyDigest !== null && html`<p class="small sealed">${icon('lock')}${t.say('request.encrypted')}</p>`}`;
}

/** Without `receipt` it is hidden, and the page's script fills it in. */
function receiptCard(request: RequestRow | undefined, root: string, t: Texts, receipt?: Receipt): Html {
  const { files = [] } = receipt ?? {};
  const summary =
    receipt &&
    phrase(t, 'request.summary', {
      files: t.say('site.files', { count: files.length }),
      size: t.size(receipt.size),
      date: timeTag(Date.parse(receipt.receivedAt), t),
    });
  // Without a receipt the card is for the answer that is still to come, which the request has not counted yet.
  const takesMore = request && request.uses + (receipt ? 0 : 1) < (request.maxUses ?? Infinity);
  return html`<section id="receipt" class="card" ${!receipt && 'hidden'}>
    ${emblem('tick')}
    <h1 tabindex="-1">${t.say('request.received')}</h1>
    <p><bdi id="receipt-title">${request?.title}</bdi></p>
    <p id="summary" class="quiet">${summary}</p>
    ${receivedFiles(t, files)}
    <p class="quiet small">${t.say('request.receiptId')} <code id="receipt-id" dir="ltr">${receipt?.id}</code></p>
    ${takesMore && html`<a id="again" class="button plain" href="${addressOf(request, root)}">${t.say('home.sendMore')}</a>`}
  </section>`;
}

/**
 * `token` is the one to upload with. The file input comes last, so that the server can check it before it reads a file.
 * An encrypted request has no such input, and its form stays hidden until the script has given the widget the key.
 */
export function guestPage(request: RequestRow, limits: SenderLimits, token: string): Page {
  const accept = limits.typeLists.at(-1)?.join() ?? '';
  const isEncrypted = request.keyDigest !== null;
  return {
    ...LOOK,
    reloadable: true,
    title: request.title,
    // In this order, so that the widget has its key when it restores an unfinished answer.
    scripts: ['pages/request.js', 'softdrop.js'],
    texts: ['home', 'request'],
    body: (root, t) => html`
      <section id="request" class="card">
        ${introduction(request, t)}
        ${isEncrypted && html`<noscript><p class="note">${t.say('request.needsScript')}</p></noscript>`}
        <p id="key-problem" class="problem" role="alert"></p>
        <form
          id="answer"
          class="fields"
          method="post"
          action="${addressOf(request, root)}"
          enctype="multipart/form-data"
          ${isEncrypted && html`hidden data-key-digest="${request.keyDigest}"`}
        >
          <input type="hidden" name="_soft_token" value="${token}" />
          <soft-drop
            class="needs-script"
            form=""
            request="${token}"
            ${isEncrypted && html`encrypt-to=""`}
            gather
            keep-awake
            drop-target="html"
            paste-target="html"
            accept="${accept}"
            max-files="${limits.maxFiles}"
            max-file-size="${limits.maxFileSize}"
            max-transfer-size="${limits.maxTransferSize}"
            ><span slot="hint">${limitsHint(limits, request, t)}</span></soft-drop
          >
          <label
            >${t.say('home.senderName')}
            <input name="_soft_sender_name" maxlength="${NOTE_LIMITS.senderName}" autocomplete="name" dir="auto"
          /></label>
          <label
            >${t.say('home.message')}
            <textarea name="_soft_message" maxlength="${NOTE_LIMITS.message}" rows="3" dir="auto"></textarea>
          </label>
          ${
            !isEncrypted &&
            html`<label id="plain-files"
              >${t.say('home.files')}
              <input type="file" name="_soft_filename" accept="${accept}" multiple required />
              <span class="quiet small">${limitsHint(limits, request, t)}</span>
            </label>`
          }
          <div id="send-bar">
            <p id="mistake" class="problem" role="alert"></p>
            <button type="submit" class="button">${t.say('home.send')}</button>
          </div>
        </form>
      </section>
      ${receiptCard(request, root, t)}
    `,
  };
}

/** `request` has counted this answer. It is undefined if its owner has deleted it since. */
export function receiptPage(request: RequestRow | undefined, receipt: Receipt): Page {
  return {
    ...LOOK,
    title: (t) => t.say('request.received'),
    framable: true,
    body: (root, t) => receiptCard(request, root, t, receipt),
  };
}

/** Adds to the page that says why a request has ended. Its script shows the receipt of a guest who has answered. */
export function withKeptReceipt(page: Page): Page {
  return {
    ...page,
    ...LOOK,
    scripts: ['pages/ended-request.js'],
    texts: ['home', 'request'],
    body: (root, t, branding) => html`${page.body(root, t, branding)} ${receiptCard(undefined, root, t)}`,
  };
}

/** Gives away neither the title nor the note. The form has no `action`, so that a key after the `#` outlasts it. */
export function lockedRequestPage({ wasWrong }: { wasWrong: boolean }): Page {
  return {
    ...LOOK,
    reloadable: true,
    title: (t) => t.say('request.kind'),
    body: (_root, t) => html`
      <section class="card message">
        ${emblem('lock')}
        <h1>${t.say('request.kind')}</h1>
        <p class="quiet">${t.say('errors.password_required_request')}</p>
        <form id="unlock" class="fields" method="post">
          ${passwordField(t.say('site.password'), wasWrong && t.say('errors.password_required_wrong'))}
          <button class="button">${t.say('home.continue')}</button>
        </form>
      </section>
    `,
  };
}
