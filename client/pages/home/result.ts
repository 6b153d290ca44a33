// A finished sending: its link, who gets it, what protects it, and what can be done with it.
import type { Access } from '../../../shared/send-form.js';
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import type { MailReport, Transfer } from '../../../shared/wire.js';
import { icon } from '../../widget/views/dom.js';
import { ApiError, ROOT, type Call } from '../common/api.js';
import { copyOnClick } from '../common/copy.js';
import { askToDelete } from '../common/dialog.js';
import { make, timeOf, type Child } from '../common/dom.js';
import { linkKey } from '../common/link-keys.js';
import { mailtoOf } from '../common/mailto.js';
import { phrase, t } from '../common/texts.js';
import { accessList, describeFiles, plainButton, type Card } from './cards.js';
import type { Sending } from './sending.js';
import { Stored } from './storage.js';

export interface Result extends Pick<Transfer, 'id' | 'pageUrl' | 'deleteUrl' | 'expiresAt' | 'permanent' | 'size'> {
  /** The title, or else the files' names. */
  name: string;
  mail?: MailReport;
  access: Access;
}

/** This tab's results, newest first, so that a reload loses no link. */
const saved = new Stored<Result[]>('sessionStorage', 'results');

export const savedResults = (): Result[] => saved.read() ?? [];

function forget(id: string): void {
  saved.write(savedResults().filter((result) => result.id !== id));
}

export function saveResult(sending: Sending, transfer: Transfer): Result {
  const { id, pageUrl, deleteUrl, expiresAt, permanent, size, files, mail } = transfer;
  const name = sending.values.title?.trim() || describeFiles(files.map(({ path }) => path));
  const result = { id, pageUrl, deleteUrl, expiresAt, permanent, size, name, mail, access: sending.access };
  const identity = pageUrl.split('#')[1];
  if (identity) linkKey(id).write({ identity, name, expiresAt });
  saved.write([result, ...savedResults()]);
  return result;
}

/** Goes through this page's own address, which its policy allows, even where the public one is another. */
async function deleteByLink(deleteUrl: string): Promise<void> {
  const token = deleteUrl.slice(deleteUrl.lastIndexOf('/') + 1);
  const response = await fetch(`${ROOT}delete/${token}`, { method: 'POST' }).catch(() => undefined);
  if (!response?.ok) throw new Error(t.say('home.deleteFailed'));
}

export class ResultView {
  private readonly facts = make('div', {});

  constructor(
    private readonly result: Result,
    private readonly card: Card,
    private readonly removeCard: () => void,
  ) {}

  show(): void {
    const { name, size, mail, access } = this.result;
    const recipients = mail?.queued ?? [];
    const qrCode = make('div', { className: 'qr-code', hidden: true });
    const sharing = access.private ? [] : [...this.shareButtons(), this.qrButton(qrCode)];
    const deleteButton = plainButton(t.say('site.delete'), () => this.delete(), 'danger');
    this.showFacts(this.result);
    this.card.show({
      state: 'done',
      heading: t.say(access.private ? 'home.saved' : 'home.ready'),
      subtitle: `${t.isolate(name)} · ${t.isolate(t.size(size))}`,
      corner: [this.dismissButton()],
      body: [
        access.private ? privateNote() : this.linkRow(),
        access.encrypted && !access.private && make('p', { className: 'quiet small' }, t.say('encryption.keepLink')),
        recipients.length > 0 && make('p', {}, t.say('home.mailed', { addresses: t.list(recipients) })),
        mail?.problem &&
          make('p', { className: 'problem', role: 'alert' }, t.say('home.mailProblem', { reason: mail.problem })),
        this.facts,
        make('div', { className: 'buttons' }, ...sharing, deleteButton),
        qrCode,
      ],
    });
  }

  /** The server may have restricted the link further, and its owner may have changed or deleted it since. */
  async refresh(call: Call, { restored }: { restored: boolean }): Promise<void> {
    try {
      const transfer = await call<OwnTransfer>('GET', `transfers/${this.result.id}`);
      this.showFacts({ ...transfer, access: transfer });
    } catch (error) {
      // A new link stays in any case: where storage is blocked, this page cannot ask as its owner.
      if (restored && error instanceof ApiError && [404, 410].includes(error.status)) this.dismiss();
    }
  }

  private showFacts({ access, expiresAt, permanent }: Pick<Result, 'access' | 'expiresAt' | 'permanent'>): void {
    const life = permanent ? [t.say('site.permanent')] : phrase('home.until', { date: timeOf(expiresAt) });
    this.facts.replaceChildren(accessList(access, life));
  }

  private linkRow(): HTMLElement {
    const { pageUrl } = this.result;
    // A new tab, because leaving this page would stop its other uploads.
    const link = make('a', { href: pageUrl, target: '_blank', dir: 'ltr' }, pageUrl);
    link.dataset.link = '';
    const copy = make('button', { type: 'button', className: 'button' }, t.say('home.copy'));
    copyOnClick(copy, pageUrl);
    return make('div', { className: 'link-row' }, link, copy);
  }

  /** The device's share sheet. The sender's mail program stands in for that, and for mail that the service cannot send. */
  private shareButtons(): Child[] {
    const { pageUrl, name, access } = this.result;
    const canShare = typeof navigator.share === 'function';
    // It also rejects when the sender closes the sheet.
    const share = (): unknown => navigator.share({ title: name, url: pageUrl }).catch(() => undefined);
    const mail = { className: 'button plain', href: mailtoOf(name, pageUrl), target: '_blank' };
    return [
      canShare && plainButton(t.say('home.share'), share),
      (!canShare || access.encrypted) && make('a', mail, t.say(access.encrypted ? 'encryption.ownMail' : 'home.share')),
    ];
  }

  private qrButton(frame: HTMLElement): HTMLElement {
    const button = plainButton(t.say('home.qrCode'), async () => {
      frame.hidden = !frame.hidden;
      button.ariaExpanded = String(!frame.hidden);
      if (frame.hidden) return;
      const loaded = await import('./qr-code.js').catch(() => undefined);
      frame.replaceChildren(loaded ? loaded.qrCodeOf(this.result.pageUrl) : t.say('home.qrCodeFailed'));
    });
    button.ariaExpanded = 'false';
    return button;
  }

  private dismissButton(): HTMLElement {
    const label = t.say('home.hide');
    const onclick = (): void => this.dismiss();
    return make(
      'button',
      { type: 'button', className: 'dismiss', ariaLabel: label, title: label, onclick },
      icon('close'),
    );
  }

  private dismiss(): void {
    forget(this.result.id);
    this.removeCard();
  }

  private async delete(): Promise<void> {
    const { id, name, deleteUrl } = this.result;
    if (!(await askToDelete(name, t.say('site.deleteWarning'), () => deleteByLink(deleteUrl)))) return;
    forget(id);
    linkKey(id).remove();
    this.card.show({
      state: 'deleted',
      heading: t.say('site.deleted'),
      subtitle: t.isolate(name),
      corner: [this.dismissButton()],
      body: [make('p', { className: 'quiet' }, t.say('site.deletedFiles'))],
    });
  }
}

function privateNote(): HTMLElement {
  const myFiles = make('a', { href: `${ROOT}my-files` }, t.say('site.myFiles'));
  return make('p', {}, ...phrase('home.privateNote', { myFiles }));
}
