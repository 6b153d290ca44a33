// Moves sendings between the form and the list below it. The form always holds one, which Send replaces with a new one.
import { optionsOf, type SendField, type SendValues } from '../../../shared/send-form.js';
import { coalesce } from '../../../shared/tasks.js';
import type { Transfer } from '../../../shared/wire.js';
import { storedOwner } from '../../engine/transport/identity.js';
import { accountHeader, accountId } from '../common/account.js';
import { apiAs, ROOT } from '../common/api.js';
import { find, make } from '../common/dom.js';
import { t } from '../common/texts.js';
import { senderToken } from '../common/token.js';
import { accessList, Card, plainButton } from './cards.js';
import { claimDrafts, removeDraft, saveDraft, setTabDrafts, type Draft } from './drafts.js';
import { SendForm } from './form.js';
import { ResultView, savedResults, saveResult, type Result } from './result.js';
import { Sending } from './sending.js';
import { watchSession } from './session.js';
import { Stored } from './storage.js';

export class Composer {
  private readonly form = new SendForm();
  private readonly picker = find('#picker');
  private readonly list = find('#sendings');
  private readonly restoredNote = find('#restored');
  private readonly filesMistake = find('#files-mistake');
  private readonly noPasswordButton = find('#no-password');
  private readonly token = senderToken();
  private readonly call = apiAs(
    () => this.token?.header ?? { 'softdrop-owner': storedOwner(ROOT.replace(/\/+$/, '')) },
  );
  /** The sender's own name and address: all that carries over to the next sending. */
  private readonly sender = new Stored<SendValues>('localStorage', 'sender');
  /** The sendings that are not in the form, and have no link yet. */
  private readonly cards = new Map<Sending, Card>();
  private current: Sending | undefined;
  private errorCount = 0;

  async start(): Promise<void> {
    this.listen();
    if (accountId) watchSession(this.call, () => this.unfinished);
    const { own, orphans } = await claimDrafts();
    for (const result of savedResults().toReversed()) this.showResult(result, this.addCard(), { restored: true });

    // Until now the plain form was on show, and may have been used. What it holds must not mix with an earlier draft.
    const picked = Array.from(find<HTMLInputElement>('#plain-files').files ?? []);
    const entered = Object.entries(this.form.values).filter(([, value]) => value);
    const isNew = ([name, value]: [string, string]): boolean =>
      name !== 'keepDays' && value !== own[0]?.values[name as SendField];
    const inForm = picked.length > 0 || entered.some(isNew) ? undefined : own[0];
    const others = [...own, ...orphans].filter((draft) => draft !== inForm);
    for (const draft of others.toReversed()) this.showInList(this.create(draft));

    // A form that the server gave back with a mistake has lost its password, and requires it again.
    const passwordField = find<HTMLInputElement>('#send [name=password]');
    const hadPassword = passwordField.required;
    passwordField.required = false;
    find('#plain-fields').remove();
    document.querySelector('#encryption')?.removeAttribute('hidden');
    const values = { ...this.sender.read(), ...Object.fromEntries(entered) };
    const sending = this.create(inForm ?? { values, hadPassword });
    this.showInForm(sending, inForm && t.say(inForm.hasFiles ? 'home.notSentYet' : 'home.draftKept'));
    if (picked.length > 0) void sending.widget.addFiles(picked);
  }

  private listen(): void {
    this.form.element.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.send();
    });
    this.form.element.addEventListener('input', () => this.readForm());
    this.noPasswordButton.addEventListener('click', () => {
      if (this.current) this.current.passwordExpected = false;
      this.form.mark('password', undefined);
      this.form.focus('password');
      this.readForm();
    });
    find('#restored button').addEventListener('click', () => this.startOver());
    const signIn = document.querySelector('#sign-in');
    signIn?.addEventListener('submit', (event) => event.preventDefault());
    signIn?.addEventListener('input', () => {
      this.token?.remember();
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
    widget.addEventListener('softdrop:error', () => this.errorCount++);
    // Deferred, so that the widget's `files` are up to date, and thousands of removals at once are handled once.
    const filesChanged = coalesce(async () => this.filesChanged(sending));
    for (const type of ['softdrop:add', 'softdrop:remove', 'softdrop:cancel']) {
      widget.addEventListener(type, () => void filesChanged());
    }
    return sending;
  }

  private passToken({ widget }: Sending): void {
    if (!this.token) return;
    widget.token = this.token.value;
    widget.disabled = !this.token.value;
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
    const { senderName, senderEmail, password } = current.values;
    this.sender.write({ senderName, senderEmail });
    const passwordMissing = current.passwordExpected && !password && !current.values.private;
    this.noPasswordButton.hidden = !passwordMissing || !!this.form.rules.requirePassword;
    if (passwordMissing) this.form.mark('password', t.say('home.passwordAgain'));
    this.save();
  }

  private filesChanged(sending: Sending): void {
    if (sending === this.current) {
      this.filesMistake.textContent = '';
      this.picker.classList.toggle('filled', sending.hasFiles);
    }
    // A cancelled sending keeps its recipients and its message, for another try.
    if (sending.sent && this.cards.has(sending) && sending.widget.files.length === 0) {
      sending.sent = false;
      this.showInList(sending);
    }
    this.save();
  }

  private showInForm(sending: Sending, note?: string): void {
    this.current = sending;
    sending.widget.noZone = false;
    this.picker.replaceChildren(sending.widget);
    this.picker.classList.toggle('filled', sending.hasFiles);
    this.form.values = sending.values;
    this.filesMistake.textContent = '';
    this.restoredNote.hidden = !note;
    find('#restored span').textContent = note ?? '';
    this.readForm();
  }

  private showBlankForm(): void {
    // The switch stays too: the next file leaves as soon as it is dropped.
    const { senderName, senderEmail, encrypt } = this.form.values;
    this.showInForm(this.create({ values: { senderName, senderEmail, encrypt } }));
  }

  private addCard(): Card {
    const card = new Card();
    this.list.prepend(card.element);
    this.list.hidden = false;
    return card;
  }

  private removeCard(card: Card): void {
    const hadFocus = card.element.contains(document.activeElement);
    card.element.remove();
    this.list.hidden = this.list.childElementCount === 0;
    if (hadFocus) this.current?.widget.focus({ preventScroll: true });
  }

  private showInList(sending: Sending): Card {
    const { widget, sent, values } = sending;
    const card = this.cards.get(sending) ?? this.addCard();
    this.cards.set(sending, card);
    widget.noZone = true;
    if (!card.widgetSlot.contains(widget)) card.widgetSlot.append(widget);
    const recipients = optionsOf(values).mailTo;
    const edit = plainButton(t.say(sent ? 'home.edit' : 'home.continue'), () => this.edit(sending));
    const discard = plainButton(t.say('home.discard'), () => this.discard(sending), 'danger');
    card.show({
      state: sent ? 'sending' : 'unsent',
      heading: t.say(sent ? 'home.sending' : 'home.unsent'),
      subtitle: t.isolate(values.title?.trim() ?? ''),
      corner: sent ? [edit] : [edit, discard],
      body: [
        recipients && make('p', {}, t.say('home.recipients', { addresses: t.list(recipients) })),
        accessList(sending.access),
      ],
    });
    return card;
  }

  private showResult(result: Result, card: Card, origin = { restored: false }): void {
    const view = new ResultView(result, card, () => this.removeCard(card));
    view.show();
    void view.refresh(this.call, origin);
  }

  /** Why the files cannot be sent as they are. */
  private findFilesMistake({ widget }: Sending): string | undefined {
    if (widget.disabled) return t.say('home.tokenNeeded');
    if (widget.unfinished.length > 0) return t.say('home.filesMissing');
    if (widget.files.length === 0) return t.say('home.noFiles');
    return widget.progress.failedFiles > 0 ? t.say('home.filesFailed') : undefined;
  }

  private async send(): Promise<void> {
    const sending = this.current;
    if (!sending) return;
    // A large folder may still be being read, and the sender must see what is refused of it before anything is sent.
    const { errorCount } = this;
    await sending.widget.settled();
    if (sending !== this.current) return;

    const mistakes = this.form.findMistakes();
    this.form.markAll(mistakes);
    this.readForm();
    const refusedMeanwhile = this.errorCount > errorCount ? t.say('home.filesRefused') : undefined;
    const filesMistake = this.findFilesMistake(sending) ?? refusedMeanwhile;
    this.filesMistake.textContent = filesMistake ?? '';
    if (filesMistake) {
      sending.widget.focus({ preventScroll: true });
      this.filesMistake.scrollIntoView({ block: 'center' });
    } else if (Object.keys(mistakes).length > 0 || !this.noPasswordButton.hidden) {
      this.form.focus();
    } else {
      sending.send();
      const card = this.showInList(sending);
      this.showBlankForm();
      card.reveal();
    }
  }

  private finish(sending: Sending, transfer: Transfer): void {
    const card = this.cards.get(sending) ?? this.addCard();
    this.cards.delete(sending);
    this.showResult(saveResult(sending, transfer), card);
    sending.end();
    this.save();
  }

  /** Brings a sending back into the form. What the form holds moves to the list. */
  private edit(sending: Sending): void {
    const card = this.cards.get(sending);
    if (!card || !this.current) return;
    if (!sending.unsend()) {
      card.widgetSlot.querySelector('.problem')?.remove();
      card.widgetSlot.append(make('p', { className: 'problem too-late', role: 'alert' }, t.say('home.tooLate')));
      return;
    }
    if (this.current.isBlank) this.current.end();
    else this.showInList(this.current);
    this.cards.delete(sending);
    this.showInForm(sending, t.say('home.notSentYet'));
    this.removeCard(card);
    sending.widget.focus();
  }

  private discard(sending: Sending): void {
    const card = this.cards.get(sending);
    this.cards.delete(sending);
    sending.widget.reset();
    sending.end();
    if (card) this.removeCard(card);
    this.save();
  }

  private startOver(): void {
    const { current } = this;
    this.showBlankForm();
    if (current) this.discard(current);
    this.current?.widget.focus();
  }
}
