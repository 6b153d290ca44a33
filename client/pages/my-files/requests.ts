// The owner's file requests, each with what has arrived for it.
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import type { FileRequest } from '../../../shared/wire-requests.js';
import { copyOnClick } from '../common/copy.js';
import { askToDelete } from '../common/dialog.js';
import { find, make, messageOf, rowButton, timeOf } from '../common/dom.js';
import { listRow, PagedList } from '../common/paged-list.js';
import { phrase, t } from '../common/texts.js';
import { mailListOf } from './mail-list.js';
import { call } from './owner-api.js';
import { editRequest, mailRequest } from './request-dialogs.js';

/** Few, since the list of transfers follows. */
const PAGE_SIZE = 5;

/** Draws a transfer as a row of `list`. */
type DrawTransfer = (transfer: OwnTransfer, list: PagedList<OwnTransfer>) => HTMLLIElement;

const setClosed = (closed: boolean) => (request: FileRequest) =>
  call<FileRequest>('POST', `requests/${request.id}/change`, { closed });

const ACTIONS = {
  mail: { text: 'myFiles.mailLink', run: mailRequest },
  change: { text: 'myRequests.change', run: editRequest },
  close: { text: 'myRequests.close', run: setClosed(true) },
  reopen: { text: 'myRequests.reopen', run: setClosed(false) },
} as const;

const badge = (text: string): HTMLElement => make('span', { className: 'badge' }, text);

export class RequestList {
  private readonly list: PagedList<FileRequest>;
  private canMail = false;

  constructor(
    private readonly section: HTMLElement,
    private readonly drawTransfer: DrawTransfer,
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
      const sameButton = action === 'close' || action === 'reopen' ? '[name=close], [name=reopen]' : `[name=${action}]`;
      (redrawn.querySelector<HTMLElement>(sameButton) ?? redrawn.querySelector('button'))?.focus();
      this.list.say(action === 'mail' ? t.say('myFiles.mailQueued', { name: request.title }) : '');
    } catch (error) {
      this.list.say(messageOf(error), true);
    }
  }

  private async remove({ id, title: name }: FileRequest, row: HTMLElement): Promise<void> {
    const act = (): Promise<void> => call('POST', `requests/${id}/delete`, {});
    if (await askToDelete(name, t.say('myRequests.deleteWarning'), act)) {
      this.list.remove(row, t.say('site.deletedItem', { name }));
    }
  }

  private draw(request: FileRequest): HTMLLIElement {
    const { id, title, url, state, uses: used, maxUses: limit, expiresAt, receivedBytes } = request;
    const isOpen = state === 'open';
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
        isOpen ? make('a', { href: url }, heading) : heading,
        !isOpen && badge(t.say(`myRequests.state_${state}`)),
        request.hasPassword && badge(t.say('site.password')),
      ],
      [
        limit === undefined ? t.say('myRequests.uses', { used }) : t.say('myRequests.usesOf', { used, limit }),
        used > 0 && make('bdi', {}, t.size(receivedBytes)),
        expiresAt !== undefined && phrase('site.until', { date: timeOf(expiresAt) }),
      ],
      [
        isOpen && copy,
        isOpen && this.canMail && buttonFor('mail', linkTo),
        buttonFor('change'),
        isOpen && buttonFor('close'),
        state === 'closed' && buttonFor('reopen'),
        rowButton(t.say('site.delete'), title, () => this.remove(request, row), 'danger'),
      ],
    );
    row.querySelector('.name')?.append(mailListOf(request, `requests/${id}`));
    if (used > 0) row.append(this.arrivalsOf(request));
    return row;
  }

  /** They are fetched when they are opened. */
  private arrivalsOf({ id }: FileRequest): HTMLElement {
    const details = make('details', { className: 'arrivals' }, make('summary', {}, t.say('myRequests.arrivals')));
    const arrivals: PagedList<OwnTransfer> = new PagedList<OwnTransfer>(details, {
      call,
      route: 'transfers',
      query: { request: id },
      key: 'transfers',
      draw: (transfer) => this.drawTransfer(transfer, arrivals),
      empty: t.say('myRequests.noneLeft'),
    });
    details.addEventListener('toggle', () => details.open && void arrivals.load());
    return details;
  }
}
