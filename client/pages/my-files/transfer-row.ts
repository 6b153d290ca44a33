// One transfer in a list of My files: what is known of it, and what its owner can do with it.
import { translatedLabel } from '../../../shared/labels.js';
import { TaskQueue } from '../../../shared/tasks.js';
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import { isGone } from '../common/api.js';
import { copyOnClick } from '../common/copy.js';
import { askToDelete } from '../common/dialog.js';
import { make, messageOf, rowButton, timeOf, type Child } from '../common/dom.js';
import { linkKey } from '../common/link-keys.js';
import { mailListOf } from '../common/mail-list.js';
import { call } from '../common/owner-api.js';
import { listRow, type PagedList } from '../common/paged-list.js';
import { phrase, t } from '../common/texts.js';
import { badgesOf, DELETING, factsOf, isUsedUp } from '../common/transfers.js';
import { extend, mailLink, protect, rename } from './dialogs.js';
import { ownMailButton, sealedView } from './encrypted.js';
import { fileListOf } from './file-list.js';
import type { OpenedAnswer } from './sealed-answers.js';
import { download } from './tickets.js';

const FIRST_POLL_MS = 1000;
const LAST_POLL_MS = 300_000;

/** By the name of their button's text. Each resolves to the transfer if it has changed. */
const ACTIONS = { mailLink, protect, extend, rename, download };

/** Answers are decrypted one at a time, so that a long list does not take all of the page's connections. */
const decrypting = new TaskQueue();
const rows = new WeakMap<Element, TransferRow>();

function loadSealedAnswers(): Promise<typeof import('./sealed-answers.js')> {
  return import('./sealed-answers.js').catch(() => Promise.reject(new Error(t.say('errors.loadFailed'))));
}

function rowsIn(selector: string): TransferRow[] {
  return Array.from(document.querySelectorAll(selector)).flatMap((element) => rows.get(element) ?? []);
}

/** For when a key has been added. */
export function decryptAnswers(): void {
  for (const row of rowsIn('[data-transfer]')) row.decrypt();
}

/** For when a download has begun that holds these transfers. */
export function watchSavedAnswers(isInDownload: (transfer: OwnTransfer) => boolean): void {
  for (const row of rowsIn('[data-transfer]')) row.watchIfIn(isInDownload);
}

interface RowSelection {
  boxFor(transfer: OwnTransfer, name: string): Child;
}

export class TransferRow {
  element: HTMLLIElement;
  /** Of an encrypted answer: what this browser has read of it, or that it has no key that fits. */
  private opened: OpenedAnswer | 'no key' | undefined;

  constructor(
    private transfer: OwnTransfer,
    private readonly list: PagedList<OwnTransfer>,
    private readonly offer: { canMail: boolean; selection: RowSelection | undefined },
  ) {
    this.element = this.draw();
    this.decrypt();
  }

  /** If that fails, the row stays nameless, and Download still leads to the page that says why. */
  decrypt(): void {
    if (!this.transfer.encrypted || !this.isAnswer || this.decrypted) return;
    const open = async (): Promise<void> => {
      if (!this.element.isConnected) return;
      this.opened = (await (await loadSealedAnswers()).openAnswer(this.transfer)) ?? 'no key';
      this.redraw(this.transfer);
    };
    decrypting.run(open).catch(() => undefined);
  }

  watchIfIn(isInDownload: (transfer: OwnTransfer) => boolean): void {
    if (this.isAnswer && isInDownload(this.transfer)) this.watchForSaved();
  }

  private get isAnswer(): boolean {
    return this.transfer.requestId !== undefined;
  }

  private get decrypted(): OpenedAnswer | undefined {
    return typeof this.opened === 'object' ? this.opened : undefined;
  }

  private get name(): string {
    const { transfer } = this;
    const contents = this.decrypted?.contents;
    if (contents) return translatedLabel(t, { label: contents.label, fileCount: contents.manifest.files.length });
    return transfer.title ?? (transfer.encrypted ? sealedView(transfer).name : translatedLabel(t, transfer));
  }

  /** An answer has a row under its request, and one in the list of all transfers. This one is among them. */
  private get twins(): TransferRow[] {
    return rowsIn(`[data-transfer="${this.transfer.id}"]`);
  }

  private redraw(transfer: OwnTransfer): void {
    const [before, focused] = [this.element, document.activeElement];
    const focusedName = before.contains(focused) && focused?.getAttribute('name');
    const wasListing = before.querySelector('.file-list[open]') !== null;
    this.transfer = transfer;
    this.element = this.draw();
    before.replaceWith(this.element);
    this.element.querySelector('.file-list')?.toggleAttribute('open', wasListing);
    if (focusedName) this.element.querySelector<HTMLElement>(`[name=${focusedName}]`)?.focus();
  }

  private dismiss(news: string): void {
    for (const twin of this.twins) if (twin !== this) twin.element.remove();
    this.list.remove(this.element, news);
  }

  /** A transfer that has ended meanwhile, as in another tab, leaves the list. */
  private async attempt(task: () => Promise<unknown>): Promise<void> {
    try {
      await task();
    } catch (error) {
      if (isGone(error)) this.dismiss(messageOf(error));
      else this.list.say(messageOf(error), true);
    }
  }

  private async run(action: keyof typeof ACTIONS): Promise<void> {
    const changed = await ACTIONS[action](this.transfer);
    if (action === 'download' && this.isAnswer) this.watchForSaved();
    if (!changed) return;
    for (const twin of this.twins) twin.redraw(changed);
    this.element.querySelector<HTMLElement>(`button[name=${action}]`)?.focus();
    this.list.say(action === 'mailLink' ? t.say('myFiles.mailQueued', { name: this.name }) : '');
  }

  /** The page does not see a download end, so it asks, less and less often. */
  private watchForSaved(waitMs = FIRST_POLL_MS): void {
    if (this.transfer.savedAt !== undefined || waitMs > LAST_POLL_MS || !this.element.isConnected) return;
    const look = async (): Promise<void> => {
      const now = await call<OwnTransfer>('GET', `transfers/${this.transfer.id}`).catch(() => undefined);
      if (now?.savedAt) for (const twin of this.twins) twin.redraw(now);
      this.watchForSaved(1.5 * waitMs);
    };
    setTimeout(() => void look(), waitMs);
  }

  private async delete(): Promise<void> {
    const { id } = this.transfer;
    if (!(await askToDelete(this.name, DELETING, () => call('POST', `transfers/${id}/delete`, {})))) return;
    linkKey(id).remove();
    this.dismiss(t.say('site.deletedItem', { name: this.name }));
  }

  private button(name: string, text: string, task: () => Promise<unknown>, subject = this.name): HTMLButtonElement {
    return Object.assign(
      rowButton(text, subject, () => this.attempt(task), name === 'delete' ? 'danger' : ''),
      { name },
    );
  }

  /** While a request exists, its own row offers to save the key. */
  private keyButton(): Child {
    const key = this.decrypted?.key;
    const save = async (): Promise<unknown> => key && (await loadSealedAnswers()).saveKeyFile(key);
    const add = async (): Promise<unknown> =>
      (await (await loadSealedAnswers()).addKeyOf(this.transfer)) && decryptAnswers();
    if (this.opened === 'no key') return this.button('addKey', t.say('myRequests.addKey'), add);
    return key && this.transfer.requestTitle === undefined && this.button('saveKey', t.say('myRequests.saveKey'), save);
  }

  /** `link` is undefined where there is none to pass on. */
  private buttons(link: string | undefined): Child[] {
    const { transfer, name, isAnswer } = this;
    const linkTo = t.say('myFiles.linkTo', { name });
    const buttonFor = (action: keyof typeof ACTIONS, subject?: string): HTMLButtonElement =>
      this.button(action, t.say(`myFiles.${action}`), () => this.run(action), subject);
    const copy = rowButton(t.say('myFiles.copyLink'), linkTo, () => undefined, 'copy');
    if (link) copyOnClick(copy, link);
    return [
      link && copy,
      isAnswer && Object.assign(buttonFor('download'), { className: 'button plain main' }),
      link && (transfer.encrypted ? ownMailButton(name, link) : this.offer.canMail && buttonFor('mailLink', linkTo)),
      !transfer.private && !isUsedUp(transfer) && buttonFor('protect'),
      !isUsedUp(transfer) && !transfer.permanent && buttonFor('extend'),
      // The service would learn the name.
      !transfer.encrypted && buttonFor('rename'),
      !isAnswer && buttonFor('download'),
      this.keyButton(),
      this.button('delete', t.say('site.delete'), () => this.delete()),
    ];
  }

  /** Who a guest says they are, what they answered, and when. */
  private answerFacts(): (Child | Child[])[] {
    const { requestTitle: title, createdAt } = this.transfer;
    const { senderName, senderEmail } = this.decrypted?.contents.manifest ?? this.transfer;
    const name = [senderName, senderEmail && `<${senderEmail}>`].filter(Boolean).join(' ');
    return [
      name && phrase('myRequests.from', { name }),
      title && phrase('myRequests.answerTo', { title }),
      timeOf(createdAt),
    ];
  }

  private draw(): HTMLLIElement {
    const { transfer, isAnswer } = this;
    const { id, title, encrypted, savedAt } = transfer;
    const manifest = this.decrypted?.contents.manifest;
    const fragment = encrypted ? sealedView(transfer).fragment : '';
    const lacksKey = isAnswer ? this.opened === 'no key' : encrypted && !fragment;
    const link = transfer.private || isUsedUp(transfer) || lacksKey ? undefined : transfer.pageUrl + fragment;
    const heading = make('bdi', {}, this.name);
    const row = listRow(
      [
        this.offer.selection?.boxFor(transfer, this.name),
        link ? make('a', { href: link }, heading) : heading,
        ...badgesOf(transfer),
        savedAt && make('span', { className: 'badge saved', title: t.date(savedAt) }, t.say('myRequests.saved')),
      ],
      [
        title !== undefined && !encrypted && make('bdi', {}, translatedLabel(t, transfer)),
        ...(isAnswer ? this.answerFacts() : []),
        ...factsOf(transfer),
        lacksKey && t.say('encryption.keyElsewhere'),
      ],
      this.buttons(link),
    );
    const message = isAnswer && (manifest ?? transfer).message;
    const hasSeveralFiles = encrypted ? !!manifest && manifest.files.length > 1 : transfer.fileCount > 1;
    const about = row.querySelector('.name');
    if (message) about?.append(make('p', { className: 'guests-message small', dir: 'auto' }, message));
    about?.append(mailListOf(transfer, `transfers/${id}/mails`));
    if (hasSeveralFiles) about?.append(fileListOf(transfer, manifest?.files));
    row.dataset.transfer = id;
    rows.set(row, this);
    return row;
  }
}
