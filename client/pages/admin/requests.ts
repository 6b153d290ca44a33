// Everyone's file requests, which an operator can close.
import type { AdminRequest } from '../../../shared/wire-requests.js';
import { isGone } from '../common/api.js';
import { make, messageOf, rowButton, timeOf } from '../common/dom.js';
import { listRow, type PagedList } from '../common/paged-list.js';
import { phrase, t } from '../common/texts.js';
import { call, isolated, listOf } from './api.js';
import type { OwnerFilter } from './owner-filter.js';

const PAGE_SIZE = 10;

export function requestList(filter: OwnerFilter): PagedList<AdminRequest> {
  async function toggle({ id, closedByAdmin }: AdminRequest, row: HTMLElement): Promise<void> {
    try {
      const redrawn = draw(await call<AdminRequest>('POST', `admin/requests/${id}/change`, { closed: !closedByAdmin }));
      row.replaceWith(redrawn);
      redrawn.querySelector('button')?.focus();
      list.say('');
    } catch (error) {
      if (isGone(error)) list.remove(row, messageOf(error));
      else list.say(messageOf(error), true);
    }
  }

  function draw(request: AdminRequest): HTMLLIElement {
    const { title, owner, ownerName = owner, state, closedByAdmin, uses: used, maxUses: limit, expiresAt } = request;
    const ending = closedByAdmin ? t.say('site.closedByAdmin') : state !== 'open' && t.say(`myRequests.state_${state}`);
    const verb = t.say(closedByAdmin ? 'myRequests.reopen' : 'myRequests.close');
    const row = listRow(
      [isolated(title), ending && make('span', { className: 'badge' }, ending)],
      [
        limit === undefined ? t.say('myRequests.uses', { used }) : t.say('myRequests.usesOf', { used, limit }),
        used > 0 && isolated(t.size(request.receivedBytes)),
        phrase('admin.begun', { date: timeOf(request.createdAt) }),
        expiresAt !== undefined && phrase('site.until', { date: timeOf(expiresAt) }),
        phrase('admin.by', { owner: ownerName }),
      ],
      [rowButton(verb, title, () => toggle(request, row), closedByAdmin ? '' : 'danger')],
    );
    return row;
  }

  const list = listOf('requests', t.say('admin.noRequests'), draw, { pageSize: PAGE_SIZE, query: () => filter.query });
  return list;
}
