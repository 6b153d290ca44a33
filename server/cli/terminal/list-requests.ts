// `softdrop request --list`
import { formatSize } from '../../../shared/sizes.js';
import type { OwnTransfer } from '../../../shared/wire-lists.js';
import type { FileRequest } from '../../../shared/wire-requests.js';
import { printable } from './problems.js';
import { requestKeys } from './request-keys.js';

type Get = (route: string) => Promise<unknown>;

async function allOf<Item>(get: Get, list: 'requests' | 'transfers', query = {}): Promise<Item[]> {
  const items: Item[] = [];
  for (let after: string | undefined = ''; after !== undefined;) {
    const route: string = `${list}?${new URLSearchParams({ ...query, after }).toString()}`;
    const page = (await get(route)) as Record<typeof list, Item[]> & { next?: string };
    items.push(...page[list]);
    after = page.next;
  }
  return items;
}

function describe({ title, state, url, keyDigest, transfers }: FileRequest & { transfers: OwnTransfer[] }): string[] {
  const arrivals = transfers.map(({ label, size, senderName, url: link }) => {
    return `  ${link}  ${label}, ${formatSize(size)}${senderName === undefined ? '' : `, from ${senderName}`}`;
  });
  const encryption = url.includes('#') ? ', encrypted' : ', encrypted to a key that is not on this machine';
  return [`${url}  ${title} (${state.replace('_', ' ')}${keyDigest ? encryption : ''})`, ...arrivals];
}

export async function listRequests(get: Get, env: NodeJS.ProcessEnv, asJson = false): Promise<void> {
  const keys = await requestKeys(env);
  const listed = [];
  for (const request of await allOf<FileRequest>(get, 'requests')) {
    const transfers = request.uses > 0 ? await allOf<OwnTransfer>(get, 'transfers', { request: request.id }) : [];
    const key = keys.find(({ digest }) => digest === request.keyDigest);
    listed.push({ ...request, url: key ? `${request.url}#${key.recipient}` : request.url, transfers });
  }
  const lines = asJson ? [JSON.stringify(listed, undefined, 2)] : listed.flatMap(describe).map(printable);
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
}
