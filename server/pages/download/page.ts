import type { DownloadPageData } from '../../../shared/download-page.js';
import { NEVER } from '../../../shared/expiry.js';
import { firstOfLooseFiles } from '../../../shared/labels.js';
import type { Texts } from '../../../shared/locales/texts.js';
import type { TransferRow } from '../../db/tables.js';
import { userOf } from '../../limits/sender.js';
import { needsTicket } from '../../transfers/download/access.js';
import { shownAddressOf } from '../../transfers/view.js';
import { html, jsonScript, type Html } from '../html.js';
import { icon } from '../icons.js';
import { timeTag, type Page } from '../layout.js';
import { phrase } from '../phrase.js';
import { fileList, fileRow } from './file-list.js';
import { pageIcon } from './icons.js';
import { soleMedia, viewerDialog } from './previews.js';
import {
  DOWNLOAD_FORM,
  downloadControl,
  isLimited,
  linkAddress,
  pageAddress,
  type DownloadView,
  type Rendering,
} from './view.js';

export const PAGE_ASSETS = {
  styles: ['pages/download.css'],
  scripts: ['pages/download.js'],
  texts: ['download'],
} satisfies Partial<Page>;

export function expiryOf({ expiresAt }: TransferRow, t: Texts): Html {
  if (expiresAt === NEVER) return html`${t.say('site.permanent')}`;
  return phrase(t, 'download.until', { date: timeTag(expiresAt, t) });
}

/** Anyone can type any name, so the words of a sender who was not signed in come with a warning. */
export function sender({ t, transfer }: Pick<Rendering, 't' | 'transfer'>): Html | false {
  const { senderName, title, message, owner, verified } = transfer;
  const senderEmail = shownAddressOf(transfer);
  const name = senderName ?? senderEmail;
  const isUnverified = userOf(owner) === undefined && (name ?? title ?? message) !== null;
  const [initial] = name?.match(/[\p{L}\p{N}]/u) ?? ['?'];
  return (
    (name !== null || isUnverified) &&
    html`<div class="sender">
      <span class="avatar" aria-hidden="true">${initial.toUpperCase()}</span>
      <div>
        <p>
          ${name === null ? t.say('download.fromNobody') : phrase(t, 'download.from', { name: html`<b><bdi>${name}</bdi></b>` })}
          ${senderName !== null && senderEmail !== null && senderEmail !== senderName && html`<bdi class="quiet">${senderEmail}</bdi>`}
        </p>
        ${
          verified !== null &&
          html`<p class="quiet small">
            <span class="badge">${t.say('download.verified')}</span> ${t.say('download.verifiedWhy')}
          </p>`
        }
        ${
          isUnverified &&
          html`<p class="quiet small">
            <span class="badge caution">${t.say('download.unverified')}</span> ${t.say('download.unverifiedWhy')}
          </p>`
        }
      </div>
    </div>`
  );
}

/** The page's script fetches this part anew after a download. */
export function allowance(view: Pick<Rendering, 'root' | 't' | 'transfer' | 'hasBegun'>): Html | false {
  const { t, transfer, hasBegun } = view;
  const { maxDownloads, downloads } = transfer;
  if (maxDownloads === null) return false;
  const count = maxDownloads - downloads;
  const hint = transfer.fileCount === 1 ? 'download.limitHintOne' : 'download.limitHint';
  return html`<p id="allowance" class="note small" role="status" data-source="${pageAddress(view)}">
    <b>${count > 0 ? t.say('download.left', { count }) : t.say('download.noneLeft')}</b>
    ${t.say(hasBegun ? 'download.begun' : hint)}
  </p>`;
}

/** Loose files have no name of their own, and their count stands in. */
function headingOf(transfer: TransferRow): string | undefined {
  return transfer.title ?? (firstOfLooseFiles(transfer) === undefined ? transfer.label : undefined);
}

function compressedOffer(view: Rendering): Html | false {
  const { t, compressedSize } = view;
  if (compressedSize === undefined) return false;
  const text = phrase(t, 'download.compressed', { size: html`<bdi>${t.size(compressedSize)}</bdi>` });
  return html`<p class="small aside" data-compressed>${downloadControl(view, { compress: 'y' }, 'as-link', text)}</p>`;
}

/** The page's script puts it in place, where the browser can write into a folder. */
export function folderButton(t: Texts): Html {
  return html`<template id="folder-button"
    ><button class="button plain" data-save-folder>
      ${pageIcon('folder')}${t.say('download.saveToFolder')}
    </button></template
  >`;
}

function dataOf(view: Rendering): DownloadPageData {
  const { fileCount, size } = view.transfer;
  return { source: linkAddress(view), usesTickets: needsTicket(view.transfer), fileCount, size };
}

function summary(view: Rendering): Html {
  const { t, transfer, simple } = view;
  const { message, fileCount, size } = transfer;
  const [heading, files] = [headingOf(transfer), t.say('site.files', { count: fileCount })];
  const action = html`${icon('download')}${t.say(fileCount === 1 ? 'download.download' : 'download.downloadAll')}`;
  return html`${sender(view)}
    <div class="heading">
      <div>
        <h1><bdi>${heading ?? files}</bdi></h1>
        <p class="quiet transfer-facts">
          <span>${fileCount > 1 && heading !== undefined && `${files} · `}<bdi>${t.size(size)}</bdi></span>
          <span>${expiryOf(transfer, t)}</span>
        </p>
      </div>
      <div class="main-actions">
        ${downloadControl(view, simple ? { simple: 'y' } : {}, 'button', action)} ${folderButton(t)}
      </div>
    </div>
    ${compressedOffer(view)} ${message !== null && html`<p class="sender-message" dir="auto">${message}</p>`}
    ${allowance(view)} ${isLimited(view) && html`<form id="${DOWNLOAD_FORM}" method="post"></form>`}`;
}

function soleFile(view: Rendering): Html {
  const { t, transfer, simple, soleFile: file } = view;
  const media = file && soleMedia(view, file);
  const row = file && (!media || transfer.title !== null) && fileRow(view, file);
  return html`${media && html`<div class="sole-media">${media}</div>`}
  ${
    row &&
    html`<ul class="entries sole-file">
      ${row}
    </ul>`
  }
  ${simple && html`<p class="small aside">${downloadControl(view, {}, 'as-link', html`${t.say('download.asZip')}`)}</p>`}`;
}

export function downloadPage(view: DownloadView): Page {
  const { transfer } = view;
  return {
    ...PAGE_ASSETS,
    title: headingOf(transfer) ?? ((t) => t.say('site.files', { count: transfer.fileCount })),
    policy: { 'media-src': ["'self'"], 'frame-src': ["'self'"] },
    body(root, t) {
      const rendering = { ...view, root, t };
      return html`<div class="stack ${view.soleFile && 'narrow'}">
          <section class="card summary">${summary(rendering)} ${view.soleFile && soleFile(rendering)}</section>
          <div id="saves" class="stack"></div>
          ${!view.soleFile && fileList(rendering)}
        </div>
        ${!isLimited(view) && viewerDialog(rendering)} ${jsonScript('transfer', dataOf(rendering))}`;
    },
  };
}
