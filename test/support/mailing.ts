// A service with a mail server, whose outbox and sweeps move only when the test waits for them.
import { onTestFinished } from 'vitest';
import { Api, need } from './api.js';
import { eventually } from './data.js';
import { holdIntervals } from './fake-time.js';
import { postSoft } from './forms.js';
import { rowCounts, startService } from './service.js';
import { startSmtp } from './smtp.js';

export const PUBLIC_URL = 'https://files.example.org/drop';

export async function startMailing(options, smtpOptions) {
  const smtp = await startSmtp(smtpOptions);
  onTestFinished(smtp.close);
  const pass = holdIntervals();
  const settings = { smtpUrl: smtp.url, mailFrom: 'Drop <drop@example.org>', publicUrl: PUBLIC_URL, ...options };
  const service = await startService(settings);
  const api = new Api(service.url);
  /** Lets the intervals run until `probe` gives something. */
  const sendUntil = (what, probe) => {
    let turns = 0;
    return eventually(what, async () => (await probe()) || (turns++ % 10 === 0 && pass(1000)));
  };
  return {
    ...{ smtp, service, settings, api, sendUntil },
    /** A link as this test can reach it. */
    local: (url) => url.replace(PUBLIC_URL, service.url),
    /** Posts a SOFT form. */
    send: async (to, more = [['f', 'text', 'a.bin']], headers = {}) =>
      need(200, await postSoft(service, [...more, ['_soft_mail_sendto', to]], headers)),
    /** The mails that have arrived once the outbox is empty, by recipient. */
    async delivered() {
      await sendUntil('an empty outbox', () => !rowCounts(service.dataDir).outbox);
      return smtp.mails.toSorted((a, b) => a.rcptTo[0].localeCompare(b.rcptTo[0]));
    },
    /** What the owner is told of a transfer's mails, as `kind to state`. */
    async fates({ id }) {
      const { mails } = need(200, await api.request('GET', `transfers/${id}/mails`));
      return mails.map(({ kind, to, state }) => `${kind} ${to} ${state}`);
    },
  };
}
