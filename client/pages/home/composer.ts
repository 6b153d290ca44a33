// Moves sendings between the form and the list below it. The form always holds one, which Send replaces with a new one.
import { coalesce } from '../../../shared/tasks.js';
import type { Transfer } from '../../../shared/wire.js';
import { accountHeader, accountId } from '../common/account.js';
import { find, messageOf } from '../common/dom.js';
import { call, token } from '../common/owner-api.js';
import { t } from '../common/texts.js';
import { takeOverForm } from './arrival.js';
import { Card } from './cards.js';
import { claimDrafts, removeDraft, saveDraft, setTabDrafts, type Draft } from './drafts.js';
import { SendForm } from './form.js';
import { outcomeOf, type Outcome } from './lost-orders.js';
import { showPending } from './pending-card.js';
import { Picker } from './picker.js';
import { forgetEncrypt, remember, rememberedValues } from './remembered.js';
import { ResultCard } from './result-card.js';
import { savedResults, saveResult } from './results.js';
import { Sending } from './sending.js';
import { watchSession } from './session.js';

/** How long the page waits to ask again about a lost Send. Longer than the server keeps an order waiting for its scan. */
const ASK_AGAIN_MS = 6000;

export class Composer {
  private readonly form = new SendForm();
  private readonly picker = new Picker(() => this.startOver());
  private readonly noPasswordButton = find('#no-password');
  /** The sendings that are not in the form, and have no link yet. */
  private readonly cards = new Map<Sending, Card>();
  private current: Sending | undefined;

  async start(): Promise<void> {
    this.listen();
    if (accountId) watchSession(call, () => this.unfinished);
    const { own, orphans } = await claimDrafts();
    const drafts = [...own, ...orphans];
    // Before anything is drawn, since a draft that was sent must not come back as unsent.
    const outcomes = await Promise.all(
      drafts.map(async ({ order, earlyLink }) =>
        order ? outcomeOf(order, earlyLink?.pageUrl).catch(() => undefined) : {},
      ),
    );
    const isUnsent = (outcome: Outcome | undefined): boolean => !!outcome && !outcome.transfer && !outcome.withdrawal;
    const { resumed, fresh, picked } = takeOverForm(this.form, isUnsent(outcomes[0]) ? own[0] : undefined);

    for (const result of savedResults().toReversed()) new ResultCard(result, this.addCard(), { restored: true }).show();
    const inForm = this.create(resumed ?? fresh);
    for (const [index, draft] of [...drafts.entries()].reverse()) {
      const [sending, outcome] = [draft === resumed ? inForm : this.create(draft), outcomes[index]];
      if (sending !== inForm) this.showInList(sending);
      if (!outcome) void this.check(sending);
      else if (draft.order) this.settle(sending, outcome);
    }
    this.showInForm(inForm, resumed && t.say(resumed.hasFiles ? 'home.notSentYet' : 'home.draftKept'));
    if (picked.length > 0) void inForm.widget.addFiles(picked);
  }

  private listen(): void {
    this.form.element.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.send();
    });
    this.form.element.addEventListener('input', ({ target }) => {
      if ((target as HTMLInputElement).name === 'encrypt') forgetEncrypt();
      this.readForm();
    });
    this.noPasswordButton.addEventListener('click', () => {
      if (this.current) this.current.passwordExpected = false;
      this.form.mark('password', undefined);
      this.form.focus('password');
      this.readForm();
    });
    const signIn = document.querySelector('#sign-in');
    signIn?.addEventListener('submit', (event) => event.preventDefault());
    signIn?.addEventListener('input', () => {
      token?.remember();
      for (const sending of this.unfinished) this.passToken(sending);
    });
    addEventListener('pagehide', () => this.save({ left: true }));
    addEventListener('pageshow', () => this.save());
  }

  /** The one in the form first, then the newest. */
  private get unfinished(): Sending[] {
    return this.current ? [this.current, ...[...this.cards.keys()].reverse()] : [];
  }

  private create(draft: Partial<Draft>): Sending {
    const sending = new Sending(draft);
    const { widget } = sending;
    this.passToken(sending);
    widget.headers = accountHeader;
    widget.addEventListener('softdrop:complete', ({ detail }) => this.finish(sending, detail));
    widget.addEventListener('softdrop:link', ({ detail }) => {
      if (!sending.order) return;
      sending.link.show(detail.pageUrl);
      this.save();
    });
    // After a cancel the widget asks the server too, and only the first to ask is told of the mails.
    widget.addEventListener('softdrop:withdraw', ({ detail }) => {
      sending.withdrawal = detail;
      if (this.cards.has(sending)) this.showInList(sending);
    });
    // An earlier Send of this draft has made its transfer after all.
    widget.addEventListener('softdrop:error', ({ detail }) => {
      if (detail.code === 'idempotency_conflict') void this.check(sending);
    });
    // Deferred, so that the widget's `files` are up to date, and thousands of removals at once are handled once.
    const filesChanged = coalesce(async () => this.filesChanged(sending));
    for (const type of ['softdrop:add', 'softdrop:remove', 'softdrop:cancel']) {
      widget.addEventListener(type, () => void filesChanged());
    }
    return sending;
  }

  private passToken({ widget }: Sending): void {
    if (!token) return;
    widget.token = token.value;
    widget.disabled = !token.value;
  }

  private save({ left = false } = {}): void {
    if (!this.current) return;
    for (const sending of this.unfinished) {
      if (sending.isBlank) removeDraft(sending.id);
      else saveDraft(sending.draft, { left });
    }
    setTabDrafts(this.unfinished.map(({ id }) => id));
  }

  private readForm(): void {
    const { current } = this;
    if (!current) return;
    current.values = this.form.values;
    current.widget.encrypt = !!current.values.encrypt;
    current.link.showNotice(current.values.private ? 'nowPrivate' : 'stillValid');
    remember(current.values);
    const passwordMissing = current.passwordExpected && !current.values.password && !current.values.private;
    this.noPasswordButton.hidden = !passwordMissing || !!this.form.rules.requirePassword;
    if (passwordMissing) this.form.mark('password', t.say('home.passwordAgain'));
    this.save();
  }

  private filesChanged(sending: Sending): void {
    if (sending === this.current) this.picker.update(sending);
    // A cancelled sending keeps its recipients and its message, for another try.
    if (sending.phase === 'sending' && this.cards.has(sending) && sending.widget.files.length === 0) {
      sending.cancelOrder();
      void this.check(sending);
    }
    this.save();
  }

  private showInForm(sending: Sending, note?: string): void {
    this.current = sending;
    this.picker.show(sending, note);
    this.form.values = sending.values;
    this.readForm();
  }

  private showBlankForm(): void {
    // The switch stays too: the next file leaves as soon as it is dropped.
    const { senderName, senderEmail } = this.form.values;
    const encrypt = this.form.values.encrypt || rememberedValues().encrypt;
    this.showInForm(this.create({ values: { senderName, senderEmail, encrypt } }));
    this.form.foldOptions();
  }

  private addCard(): Card {
    return new Card(() => this.current?.widget.focus({ preventScroll: true }));
  }

  private showInList(sending: Sending, problem?: string): Card {
    const card = this.cards.get(sending) ?? this.addCard();
    this.cards.set(sending, card);
    showPending(card, sending, { edit: () => this.edit(sending), discard: () => this.discard(sending) }, problem);
    return card;
  }

  private async send(): Promise<void> {
    const sending = this.current;
    if (!sending) return;
    const filesMistake = await this.picker.findMistake(sending);
    if (sending !== this.current) return;

    const mistakes = this.form.findMistakes();
    this.form.markAll(mistakes);
    this.readForm();
    this.picker.mark(filesMistake);
    if (filesMistake) {
      sending.widget.focus({ preventScroll: true });
    } else if (Object.keys(mistakes).length > 0 || !this.noPasswordButton.hidden) {
      this.form.focus();
    } else {
      sending.send();
      const card = this.showInList(sending);
      this.showBlankForm();
      card.reveal();
    }
  }

  /** The card says neither "sent" nor "not sent" until the server has answered. */
  private async check(sending: Sending, problem?: string): Promise<void> {
    if (!sending.order || !this.cards.has(sending)) return;
    sending.phase = 'checking';
    this.showInList(sending, problem);
    try {
      const outcome = await outcomeOf(sending.order, sending.link.pageUrl);
      if (this.cards.has(sending)) this.settle(sending, outcome);
    } catch (error) {
      if (this.cards.has(sending)) this.showInList(sending, messageOf(error));
      setTimeout(() => void this.check(sending, messageOf(error)), ASK_AGAIN_MS);
    }
  }

  private settle(sending: Sending, { transfer, withdrawal }: Outcome): void {
    if (transfer) return this.finish(sending, transfer);
    sending.markUnsent(withdrawal);
    if (this.cards.has(sending)) this.showInList(sending);
    this.save();
    // The server may still have been working on the order when it was asked.
    if (sending.order) setTimeout(() => void this.lookAgain(sending), ASK_AGAIN_MS);
  }

  private async lookAgain(sending: Sending): Promise<void> {
    const isInDoubt = (): boolean => sending.phase === 'unsent' && !!sending.order;
    const outcome =
      isInDoubt() && sending.order && (await outcomeOf(sending.order, sending.link.pageUrl).catch(() => undefined));
    if (outcome && (outcome.transfer ?? outcome.withdrawal) && isInDoubt()) this.settle(sending, outcome);
  }

  private finish(sending: Sending, transfer: Transfer): void {
    if (sending === this.current) this.showBlankForm();
    const card = this.cards.get(sending) ?? this.addCard();
    this.cards.delete(sending);
    const origin = {
      password: sending.values.password,
      linkHasChanged: sending.link.hasShownOtherThan(transfer.pageUrl),
    };
    new ResultCard(saveResult(sending, transfer), card, origin).show();
    if (origin.linkHasChanged) sending.endLink();
    sending.end();
    this.save();
  }

  /** Brings a sending back into the form. What the form holds moves to the list. */
  private edit(sending: Sending): void {
    const card = this.cards.get(sending);
    if (!card || !this.current) return;
    if (!sending.unsend()) return void this.showInList(sending, t.say('home.tooLate'));
    if (this.current.isBlank) this.current.end();
    else this.showInList(this.current);
    this.cards.delete(sending);
    this.showInForm(sending, t.say('home.notSentYet'));
    card.remove();
    sending.widget.focus();
  }

  private discard(sending: Sending): void {
    const card = this.cards.get(sending);
    this.cards.delete(sending);
    sending.widget.reset();
    sending.endLink();
    sending.end();
    card?.remove();
    this.save();
  }

  private startOver(): void {
    const { current } = this;
    this.showBlankForm();
    if (current) this.discard(current);
    this.current?.widget.focus();
  }
}
