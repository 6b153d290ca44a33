// What a sender does on the home page.
import { freePort } from '../../test/support/ports.js';
import { startSmtp } from '../../test/support/smtp.js';
import { expect, test as base } from './pages.js';

export { expect };

export const test = base.extend({
  /** `mailing(settings)` starts a service that sends mail, and gives its `url` and the `mails` that have arrived. */
  async mailing({ serve, atEnd }, use) {
    await use(async (settings) => {
      const smtp = await startSmtp();
      atEnd(smtp.close);
      const PORT = await freePort();
      const mail = { SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', PUBLIC_URL: `http://127.0.0.1:${PORT}` };
      const { url } = await serve({ PORT, ...mail, ...settings });
      return { url, mails: smtp.mails, smtp };
    });
  },
});

export const textFile = (name) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(`text of ${name}`) });

export const field = (page, name) => page.locator(`#send [name=${name}]`);

/** `true` ticks a checkbox. It unfolds the options when it needs one of them. */
export async function fill(page, values) {
  for (const [name, value] of Object.entries(values)) {
    if (await page.locator(`#more:not([open]) [name=${name}]`).count()) await page.locator('#more summary').click();
    if (value === true) await field(page, name).check();
    else if (name === 'keepDays') await field(page, name).selectOption(value);
    else await field(page, name).fill(value);
  }
}

/** The values of the form that are not empty. */
export function valuesOf(page) {
  return page
    .locator('#send')
    .evaluate((form) => Object.fromEntries([...new FormData(form)].filter(([, value]) => value)));
}

export const send = (page) => page.locator('#send button[type=submit]').click();

/** The cards below the form, newest first. */
export const cards = (page) => page.locator('#sendings article');

/** Waits until the form's files have all reached the server. */
export const arrived = (page) => expect(page.locator('#picker [part~=card][part~=stored]')).toBeVisible();

/** Waits for the newest link, and gives the address of its download. */
export async function downloadOf(scope) {
  const pageUrl = await scope.locator('a[data-link]').first().getAttribute('href');
  return `${pageUrl.replace('/p/', '/d/')}?download=y`;
}
