// The card of a finished sending: its link, who gets it, what protects it, and whether it still works.
import { explainMailProblem } from '../../../shared/locales/explain.js';
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import { isGone, ROOT } from '../common/api.js';
import { askToDelete } from '../common/dialog.js';
import { make, timeOf } from '../common/dom.js';
import { linkKey } from '../common/link-keys.js';
import { mailListOf } from '../common/mail-list.js';
import { call } from '../common/owner-api.js';
import { phrase, t } from '../common/texts.js';
import { isUsedUp } from '../common/transfers.js';
import { mailLink } from '../my-files/dialogs.js';
import { accessList, hideButton, plainButton, type Card } from './cards.js';
import { linkChangedNote } from './draft-link.js';
import { forgetResult, type Result } from './results.js';
import { linkRow, passwordRow, qrCodeToggle, shareButtons } from './sharing.js';

/** Goes through this page's own address, which its policy allows, even where the public one is another. */
async function deleteByLink(deleteUrl: string): Promise<void> {
  const token = deleteUrl.slice(deleteUrl.lastIndexOf('/') + 1);
  const response = await fetch(`${ROOT}delete/${token}`, { method: 'POST' }).catch(() => undefined);
  // A link that has ended meanwhile has nothing left to delete.
  if (!response?.ok && response?.status !== 410) throw new Error(t.say('home.deleteFailed'));
}

function privateNote(): HTMLElement {
  const myFiles = make('a', { href: `${ROOT}my-files` }, t.say('site.myFiles'));
  return make('p', {}, ...phrase('home.privateNote', { myFiles }));
}

interface Origin {
  /** The link is from before a reload. */
  restored?: boolean;
  /** As the sender typed it. It is never stored, so a reload loses it. */
  password?: string | undefined;
  /** Another link was shown while the files travelled. */
  linkHasChanged?: boolean;
}

export class ResultCard {
  private readonly facts = make('div', {});
  private readonly mails = make('div', { ariaLive: 'polite', hidden: true });
  private readonly passwordRow: HTMLElement | undefined;
  private readonly watching = new AbortController();
  /** Where storage is blocked, this page cannot ask as the link's owner, and a 404 means nothing. */
  private isKnownToServer = false;

  constructor(
    private readonly result: Result,
    private readonly card: Card,
    private readonly origin: Origin,
  ) {
    this.passwordRow = origin.password && result.access.hasPassword ? passwordRow(origin.password) : undefined;
  }

  /** Shows the link, and asks for news of it now and whenever the sender comes back to the page. */
  show(): void {
    this.showLink();
    void this.refresh();
    const { signal } = this.watching;
    document.addEventListener('visibilitychange', () => document.hidden || void this.refresh(), { signal });
  }

  private showLink(): void {
    const { pageUrl, name, size, mail, access, reused } = this.result;
    const qrCode = qrCodeToggle(pageUrl);
    const sharing = access.private ? [] : [...shareButtons(pageUrl, name, access.encrypted), qrCode.button];
    const deleteButton = plainButton(t.say('site.delete'), () => this.delete(), 'danger');
    const mailProblem = mail && explainMailProblem(t, mail);
    this.showFacts(this.result);
    if (mail?.queued.length) {
      this.mails.replaceChildren(make('p', {}, t.say('home.recipients', { addresses: t.list(mail.queued) })));
      this.mails.hidden = false;
    }
    this.card.show({
      state: 'done',
      heading: t.say(access.private ? 'home.saved' : 'home.ready'),
      subtitle: `${t.isolate(name)} · ${t.isolate(t.size(size))}`,
      corner: [hideButton(() => this.hide())],
      body: [
        this.origin.linkHasChanged && !access.private && linkChangedNote(),
        access.private ? privateNote() : linkRow(pageUrl),
        access.encrypted && !access.private && make('p', { className: 'quiet small' }, t.say('encryption.keepLink')),
        !!reused && make('p', { className: 'quiet small' }, t.say('home.reused', { size: t.size(reused) })),
        this.passwordRow,
        this.mails,
        mailProblem && make('p', { className: 'problem', role: 'alert' }, mailProblem),
        this.facts,
        make('div', { className: 'buttons' }, ...sharing, deleteButton),
        qrCode.frame,
      ],
    });
  }

  /** The server may have restricted the link further, and it may have been changed, used up or deleted since. */
  private async refresh(): Promise<void> {
    try {
      const transfer = await call<OwnTransfer>('GET', `transfers/${this.result.id}`);
      if (this.watching.signal.aborted) return;
      this.isKnownToServer = true;
      if (isUsedUp(transfer)) return this.showEnd(t.say('site.usedUp'), t.say('errors.link_ended_cannot_change'));
      if (!transfer.hasPassword) this.passwordRow?.remove();
      this.showFacts({ ...transfer, access: transfer });
      this.showMails(transfer);
    } catch (error) {
      if (!isGone(error) || this.watching.signal.aborted) return;
      if (this.isKnownToServer) this.showEnd(t.say('errors.titleEnded'), t.say('site.deletedFiles'));
      else if (this.origin.restored) this.hide();
    }
  }

  private showFacts({ access, expiresAt, permanent }: Pick<Result, 'access' | 'expiresAt' | 'permanent'>): void {
    const life = permanent ? [t.say('site.permanent')] : phrase('home.until', { date: timeOf(expiresAt) });
    this.facts.replaceChildren(accessList(access, life));
  }

  private showMails(transfer: OwnTransfer): void {
    if (!transfer.mails?.length) return;
    // Its dialog starts with the addresses that were refused, for the sender to correct. The stylesheet hides it otherwise.
    const mailAgain = async (): Promise<void> => {
      await mailLink(transfer).catch(() => undefined);
      await this.refresh();
      this.card.reveal();
    };
    this.mails.replaceChildren(
      mailListOf(transfer, `transfers/${transfer.id}/mails`),
      transfer.encrypted ? '' : plainButton(t.say('myFiles.mailLink'), mailAgain, 'mail-again'),
    );
    this.mails.hidden = false;
  }

  private showEnd(heading: string, explanation: string): void {
    this.watching.abort();
    this.card.show({
      state: 'ended',
      heading,
      subtitle: t.isolate(this.result.name),
      corner: [hideButton(() => this.hide())],
      body: [make('p', { className: 'quiet' }, explanation)],
    });
  }

  private hide(): void {
    this.watching.abort();
    forgetResult(this.result.id);
    this.card.remove();
  }

  private async delete(): Promise<void> {
    const { id, name, deleteUrl } = this.result;
    if (!(await askToDelete(name, t.say('site.deleteWarning'), () => deleteByLink(deleteUrl)))) return;
    forgetResult(id);
    linkKey(id).remove();
    this.showEnd(t.say('site.deleted'), t.say('site.deletedFiles'));
  }
}
