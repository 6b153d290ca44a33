// The owner's file requests, each with what has arrived for it.
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import type { FileRequest } from '../../../shared/wire-requests.js';
import { isGone } from '../common/api.js';
import { copyOnClick } from '../common/copy.js';
import { askToDelete } from '../common/dialog.js';
import { find, make, messageOf, rowButton, timeOf } from '../common/dom.js';
import { listRow, PagedList } from '../common/paged-list.js';
import { requestKey } from '../common/request-keys.js';
import { phrase, t } from '../common/texts.js';
import { ownMailButton } from './encrypted.js';
import { downloadExport } from './exports.js';
import { mailListOf } from '../common/mail-list.js';
import { call } from '../common/owner-api.js';
import { editRequest, loadRequestKeys, mailRequest } from './request-dialogs.js';
import { decryptAnswers } from './transfer-row.js';

/** Few, since the list of transfers follows. */
const PAGE_SIZE = 5;

/** Draws a transfer as a row of `list`. */
type DrawTransfer = (transfer: OwnTransfer, list: PagedList<OwnTransfer>) => HTMLLIElement;

const setClosed = (closed: boolean) => (request: FileRequest) =>
  call<FileRequest>('POST', `requests/${request.id}/change`, { closed });

const withKeys = (action: 'saveKey' | 'addKey') => async (request: FileRequest) =>
  (await loadRequestKeys())[action](request);

const ACTIONS = {
  mail: { text: 'myFiles.mailLink', run: mailRequest },
  change: { text: 'myRequests.change', run: editRequest },
  close: { text: 'myRequests.close', run: setClosed(true) },
  reopen: { text: 'myRequests.reopen', run: setClosed(false) },
  saveKey: { text: 'myRequests.saveKey', run: withKeys('saveKey') },
  addKey: { text: 'myRequests.addKey', run: withKeys('addKey') },
} as const;

const badge = (text: string): HTMLElement => make('span', { className: 'badge' }, text);

export class RequestList {
  private readonly list: PagedList<FileRequest>;
  private readonly shown = new WeakMap<Element, FileRequest>();
  private canMail = false;

  constructor(
    private readonly section: HTMLElement,
    private readonly drawTransfer: DrawTransfer,
    /** The rows of answers name their request. */
    private readonly reloadAnswers: () => Promise<void>,
  ) {
    const draw = (request: FileRequest): HTMLLIElement => this.draw(request);
    this.list = new PagedList(section, {
      call,
      route: 'requests',
      key: 'requests',
      pageSize: PAGE_SIZE,
      draw,
      empty: t.say('myRequests.empty'),
    });
    find('#new-request').addEventListener('click', () => void this.create());
  }

  async show({ canMail }: { canMail: boolean }): Promise<void> {
    this.canMail = canMail;
    this.section.hidden = false;
    await this.list.load();
  }

  private async create(): Promise<void> {
    try {
      const made = await editRequest();
      if (!made) return;
      await this.list.load();
      this.section.querySelector<HTMLElement>('.copy')?.focus();
      this.list.say(t.say('myRequests.made', { name: made.title }));
    } catch (error) {
      this.list.say(messageOf(error), true);
    }
  }

  private async run(action: keyof typeof ACTIONS, request: FileRequest, row: HTMLElement): Promise<void> {
    try {
      const changed = await ACTIONS[action].run(request);
      if (!changed) return;
      const redrawn = this.draw(changed);
      row.replaceWith(redrawn);
      if (action === 'saveKey' || action === 'addKey') this.redrawWithKeyOf(changed, redrawn);
      if (action === 'addKey') decryptAnswers();
      if (changed.title !== request.title) void this.reloadAnswers();
      const sameButton = action === 'close' || action === 'reopen' ? '[name=close], [name=reopen]' : `[name=${action}]`;
      (redrawn.querySelector<HTMLElement>(sameButton) ?? redrawn.querySelector('button'))?.focus();
      this.list.say(action === 'mail' ? t.say('myFiles.mailQueued', { name: request.title }) : '');
    } catch (error) {
      if (isGone(error)) this.list.remove(row, messageOf(error));
      else this.list.say(messageOf(error), true);
    }
  }

  private async downloadAll({ id }: FileRequest): Promise<void> {
    try {
      await downloadExport({ requestId: id });
      this.list.say('');
    } catch (error) {
      this.list.say(isGone(error) ? t.say('myRequests.noneLeft') : messageOf(error), true);
    }
  }

  /** Requests share a key, so what has become of it shows on each of them. */
  private redrawWithKeyOf({ keyDigest }: FileRequest, except: HTMLElement): void {
    for (const row of this.section.querySelectorAll('li')) {
      const request = this.shown.get(row);
      if (request && request.keyDigest === keyDigest && row !== except) row.replaceWith(this.draw(request));
    }
  }

  private async remove({ id, title: name, keyDigest }: FileRequest, row: HTMLElement): Promise<void> {
    const act = (): Promise<void> => call('POST', `requests/${id}/delete`, {});
    const isUnsaved = keyDigest !== undefined && requestKey(keyDigest).read()?.isUnsaved;
    const warning = isUnsaved && make('p', { className: 'note small' }, t.say('myRequests.keyUnsaved'));
    if (!(await askToDelete(name, t.say('myRequests.deleteWarning'), act, warning))) return;
    this.list.remove(row, t.say('site.deletedItem', { name }));
    await this.reloadAnswers();
  }

  private draw(request: FileRequest): HTMLLIElement {
    const { id, title, state, uses: used, maxUses: limit, expiresAt, receivedBytes, keyDigest } = request;
    const isOpen = state === 'open';
    const isEncrypted = keyDigest !== undefined;
    const key = isEncrypted ? requestKey(keyDigest).read() : undefined;
    const url = key ? `${request.url}#${key.recipient}` : request.url;
    const hasLink = isOpen && (!isEncrypted || key !== undefined);
    const hasIdentity = key?.identity !== undefined;
    const linkTo = t.say('myFiles.linkTo', { name: title });
    const buttonFor = (action: keyof typeof ACTIONS, subject = title): HTMLButtonElement =>
      Object.assign(
        rowButton(t.say(ACTIONS[action].text), subject, () => this.run(action, request, row)),
        { name: action },
      );
    const copy = rowButton(t.say('myFiles.copyLink'), linkTo, () => undefined, 'copy');
    copyOnClick(copy, url);

    const heading = make('bdi', {}, title);
    const row = listRow(
      [
        hasLink ? make('a', { href: url }, heading) : heading,
        !isOpen && badge(t.say(request.closedByAdmin ? 'site.closedByAdmin' : `myRequests.state_${state}`)),
        isEncrypted && badge(t.say('site.encrypted')),
        request.hasPassword && badge(t.say('site.password')),
      ],
      [
        limit === undefined ? t.say('myRequests.uses', { used }) : t.say('myRequests.usesOf', { used, limit }),
        used > 0 && make('bdi', {}, t.size(receivedBytes)),
        expiresAt !== undefined && phrase('site.until', { date: timeOf(expiresAt) }),
        isEncrypted && !hasIdentity && t.say('encryption.keyElsewhere'),
      ],
      [
        hasLink && copy,
        hasLink && (isEncrypted ? ownMailButton(title, url) : this.canMail && buttonFor('mail', linkTo)),
        used > 0 && !isEncrypted && rowButton(t.say('myRequests.downloadAll'), title, () => this.downloadAll(request)),
        isEncrypted && buttonFor(hasIdentity ? 'saveKey' : 'addKey'),
        buttonFor('change'),
        isOpen && buttonFor('close'),
        state === 'closed' && !request.closedByAdmin && buttonFor('reopen'),
        rowButton(t.say('site.delete'), title, () => this.remove(request, row), 'danger'),
      ],
    );
    const about = row.querySelector('.name');
    if (key?.isUnsaved) about?.append(make('p', { className: 'note small unsaved' }, t.say('myRequests.keyUnsaved')));
    about?.append(mailListOf(request, `requests/${id}`));
    this.shown.set(row, request);
    if (used > 0) row.append(this.arrivalsOf(request));
    return row;
  }

  /** They are fetched when they are opened. */
  private arrivalsOf({ id }: FileRequest): HTMLElement {
    const details = make('details', { className: 'arrivals' }, make('summary', {}, t.say('myRequests.arrivals')));
    const arrivals: PagedList<OwnTransfer> = new PagedList<OwnTransfer>(details, {
      call,
      route: 'transfers',
      query: () => ({ request: id }),
      key: 'transfers',
      draw: (transfer) => this.drawTransfer(transfer, arrivals),
      empty: t.say('myRequests.noneLeft'),
    });
    details.addEventListener('toggle', () => details.open && void arrivals.load());
    return details;
  }
}
