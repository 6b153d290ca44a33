import { randomUUID } from 'node:crypto';
import { Api, bytesAt, need, plus } from './api.js';

/** Makes a file request as the owner of `api`. */
export const ask = async (api, terms = {}) => need(201, await api.post('requests', { title: 'Field notes', ...terms }));

/** A new guest, or with `secret` one who comes back. */
export const guestOf = (url, { token }, secret = randomUUID()) =>
  new Api(url, { 'softdrop-owner': secret, 'softdrop-request': token });

export const change = (api, { id }, terms) => api.request('PATCH', `requests/${id}`, terms);

export const arrivalsOf = async (api, { id }) =>
  need(200, await api.request('GET', `transfers?request=${id}`)).transfers;

/** The first file of a transfer, as its owner downloads it. */
export async function fetchOwn(api, { id }) {
  const { url } = need(201, await api.post(`transfers/${id}/tickets`, {}));
  return bytesAt(plus(`${api.url}/t/${url.split('/').at(-1)}`, 'file=0'));
}

export const refusalOf = ({ status, json }) => [status, json?.code, json?.reason].filter(Boolean).join(' ');

/** A hook that holds its callers until there are `count` of them. */
export function barrier(count) {
  const waiting = [];
  return () =>
    new Promise((resolve) => {
      if (waiting.push(resolve) >= count) for (const release of waiting) release();
    });
}
