// `softdrop send --request`: answering a file request.
import { count } from '../../../shared/count.js';
import { formatSize } from '../../../shared/sizes.js';
import type { Unlocked } from '../../../shared/wire-requests.js';
import type { Receipt, TransferOptions } from '../../../shared/wire.js';
import { GUEST_OPTIONS } from '../../transfers/create/guest-order.js';
import { callApi } from './call-api.js';
import { flagOf } from './option-flags.js';
import { parseAddress } from './pasted.js';
import { printable, UsageError } from './problems.js';

/** The service's address in a request's link. Undefined for a bare token. */
export function serverOfRequest(request: string): URL | undefined {
  if (!request.includes('/')) return undefined;
  const { origin, pathname } = parseAddress(request);
  const base = /^(.*)\/r\/[\w.-]+\/?$/.exec(pathname)?.[1];
  if (base === undefined) throw new UsageError(`--request takes a link that ends in /r/TOKEN, not "${request}".`);
  return new URL(origin + base);
}

/** The token to upload with, and the options that remain. The server would refuse others only after the whole upload. */
export async function asGuest(
  server: URL,
  link: string,
  { password, ...options }: TransferOptions,
): Promise<{ request?: string; options: TransferOptions }> {
  const refused = Object.keys(options).find((name) => !GUEST_OPTIONS.includes(name));
  if (refused) throw new UsageError(`--${flagOf(refused)} does not go with --request: its owner decides that.`);
  const [request = ''] = link.split('#');
  if (password === undefined) return { request, options };
  return { request: (await callApi<Unlocked>(server, 'unlock', { request, password })).token, options };
}

export function describeReceipt({ id, size, files }: Pick<Receipt, 'id' | 'size' | 'files'>): string {
  return `Delivered ${count(files.length, 'file')}, ${formatSize(size)}. Receipt ${printable(id)}`;
}
