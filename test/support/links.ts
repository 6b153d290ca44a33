import { Api, need } from './api.js';
import { startService } from './service.js';

export const AS_BROWSER = { accept: 'text/html,*/*;q=0.8', 'user-agent': 'Mozilla/5.0' };

export const basic = (password, encoding) => ({
  authorization: `Basic ${Buffer.from(`:${password}`, encoding).toString('base64')}`,
});

/** A transfer of `[path, bytes]` pairs on a new service. `downloads()` gives its count as the owner sees it. */
export async function sendFiles(files, options, settings) {
  const service = await startService(settings);
  const api = new Api(service.url);
  const transfer = need(201, await api.order(files, { options }));
  const downloads = async () => need(200, await api.request('GET', `transfers/${transfer.id}`)).downloads;
  return { service, api, downloads, ...transfer };
}

/** The headers of a browser that has been given this answer's cookie. */
export const withCookieOf = ({ headers }) => ({ ...AS_BROWSER, cookie: headers.get('set-cookie').split(';')[0] });
