// Waits that the visitor is told the cause of.
import { MiB, randomData } from '../test/support/data.js';
import { startGateway } from '../test/support/gateway.js';
import { expect, link, original, part, pick, test, askForOptionsLast } from './support/widget.js';

const HTML = { 'content-type': 'text/html' };
const WIDGET = '<!doctype html><script type="module" src="softdrop.js"></script><soft-drop></soft-drop>';

const SIGN_IN_DEMANDS = {
  'a redirect to another origin': (provider) => [302, { location: provider }],
  'a redirect to a page of its own': () => [302, { location: '/login' }],
  'a redirect that keeps the method': () => [307, { location: '/login' }],
  'a 401': () => [401, HTML, 'Unauthorized'],
};

for (const [kind, demand] of Object.entries(SIGN_IN_DEMANDS)) {
  test(`a gateway that asks for a sign-in by ${kind} is waited for`, async ({ page, serve, site, save, atEnd }) => {
    const provider = await site((_, response) => response.writeHead(200, HTML).end('Sign in'));
    let chunksLeft = 1;
    const gateway = await startGateway((await serve()).port, ({ route, method }, { answer }) => {
      if (route === 'host') return answer(200, HTML, WIDGET);
      if (route === 'login') return answer(method === 'GET' ? 200 : 405, HTML, 'Sign in');
      if (chunksLeft === 0) return answer(...demand(provider));
      if (route === 'chunks') chunksLeft--;
      return undefined;
    });
    atEnd(gateway.close);
    await page.goto(`${gateway.url}/host`);
    const bytes = randomData(6 * MiB);
    await pick(page, save('a.bin', bytes));
    await expect(page.getByRole('alert').getByText('Sign in again in another tab')).toBeVisible();
    await expect(part(page, 'waiting')).toBeVisible();

    chunksLeft = Infinity;
    expect((await original(await link(page))).equals(bytes)).toBe(true);
    await expect(page.getByText('Sign in again')).toHaveCount(0);
  });
}

test('a wait for a rate limit shows its cause, and an outage shows none', async ({
  page,
  serve,
  embed,
  save,
  atEnd,
}) => {
  const cors = { 'access-control-allow-origin': '*' };
  const problem = { code: 'rate_limited', detail: 'Too many mails were sent in the last hour.', retryAfter: 1 };
  let reply = [429, cors, JSON.stringify(problem)];
  const gateway = await startGateway(
    (await serve()).port,
    ({ route }, { answer }) => route === 'transfers' && reply && answer(...reply),
  );
  atEnd(gateway.close);
  await embed(gateway.url);
  await askForOptionsLast(page);
  await pick(page, save('a.txt', 'text'));
  await expect(page.getByText(problem.detail)).toBeVisible();
  reply = [503, cors];
  await expect(page.getByText(problem.detail)).toHaveCount(0);
  await expect(part(page, 'waiting')).toBeVisible();
  reply = undefined;
  await link(page);
});
