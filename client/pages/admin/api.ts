// What the admin page's lists share.
import { apiAs } from '../common/api.js';
import { find, make, type Child } from '../common/dom.js';
import { PagedList, type Source } from '../common/paged-list.js';
import { TokenField } from '../common/token.js';

/** A member of the admin group needs no token, and gets no field for one. */
export const tokenInput = document.querySelector<HTMLInputElement>('#sign-in input');
export const token = tokenInput ? new TokenField(tokenInput, 'admin') : undefined;
export const call = apiAs(() => token?.header ?? {});

export function isolated(text: string | undefined): Child {
  return text && make('bdi', {}, text);
}

/** `key` names the section, the route and the list in its answer. */
export function listOf<Item>(
  key: string,
  empty: string,
  draw: (item: Item) => HTMLLIElement,
  more: Pick<Source<Item>, 'pageSize' | 'query'> = {},
): PagedList<Item> {
  return new PagedList(find(`#${key}`), { call, route: `admin/${key}`, key, empty, draw, ...more });
}
