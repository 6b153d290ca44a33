import { call } from './api.js';

export const SOFT_PATH = '/perl/soft/ul.pl';

/** Posts fields as `[name, value]` and files as `[name, bytes, filename]`, and follows no redirect. */
export function postForm(url, entries, headers = {}) {
  const body = new FormData();
  for (const [name, value, filename] of entries) {
    if (filename === undefined) body.append(name, value);
    else body.append(name, new Blob([value]), filename);
  }
  return call(url, { method: 'POST', body, headers, redirect: 'manual' });
}

export const postSoft = (service, entries, headers) => postForm(service.url + SOFT_PATH, entries, headers);
