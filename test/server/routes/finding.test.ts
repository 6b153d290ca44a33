// What owners and operators find in their lists, and what those say of answers to a request.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Api, bytesAt, call, need, plus } from '../../support/api.js';
import { eventually } from '../../support/data.js';
import { arrivalsOf, ask, change, guestOf, refusalOf } from '../../support/requests.js';
import { hostServer } from '../../support/server-host.js';
import { startSmtp } from '../../support/smtp.js';
import { ADMIN_TOKEN, bearing } from '../../support/users.js';

let smtp, server, admin;

beforeAll(async () => {
  smtp = await startSmtp();
  const mail = { SMTP_URL: smtp.url, MAIL_FROM: 'drop@example.org', PUBLIC_URL: 'http://drop.test' };
  server = await hostServer({ ...mail, ADMIN_TOKEN });
  admin = bearing(server.url, ADMIN_TOKEN);
});
afterAll(async () => {
  await server.close();
  await smtp.close();
});

const local = (url) => url.replace('http://drop.test', server.url);
const list = async (api, route, query) => need(200, await api.request('GET', `${route}?${new URLSearchParams(query)}`));
const idsOf = (items) => items.map(({ id }) => id);

test("a search finds whatever a row shows, and nothing of another owner's", async () => {
  const [ann, other] = [new Api(server.url), new Api(server.url)];
  const options = { title: 'Été à Köln', mailTo: 'Bo.Berg@example.org' };
  const sent = await ann.send('a', { name: 'beach.jpg', options });
  const request = await ask(ann, { title: 'Tax papers' });
  const note = { senderName: 'Gustav Ørn', message: 'The rest follows' };
  const receipt = await guestOf(server.url, request).send('b', { name: 'form.pdf', options: note });
  const found = async (q, api = ann, more = {}) => idsOf((await list(api, 'transfers', { q, ...more })).transfers);

  for (const q of ['ÉTÉ köln', 'köln beach', 'bo.berg@', sent.pageUrl, `See <${sent.url}>.`, sent.deleteUrl]) {
    expect([q, await found(q), await found(q, other)]).toEqual([q, [sent.id], []]);
  }
  for (const q of ['ørn', 'tax form.pdf follows', ` ${receipt.id.toUpperCase()} `, request.url]) {
    expect([q, await found(q), await found(q, other)]).toEqual([q, [receipt.id], []]);
  }
  for (const q of ['köln gustav', 'köln form', `/p/${'x'.repeat(24)}`]) expect(await found(q)).toEqual([]);
  expect(await found('known only to the browser', ann, { also: sent.id })).toEqual([sent.id]);
  expect(await found('known only to the browser', other, { also: sent.id })).toEqual([]);

  const byAdmin = async (q) => idsOf((await list(admin, 'admin/transfers', { q })).transfers);
  expect([await byAdmin('köln'), await byAdmin('bo.berg'), await byAdmin('follows')]).toEqual([[sent.id], [], []]);
});

test('an answer names its request, and is marked once its owner has all of it', async () => {
  const ann = new Api(server.url);
  const request = await ask(ann, { title: 'Scans' });
  const files = ['a', 'b'].map((name) => [`${name}.txt`, name]);
  const { id } = need(201, await guestOf(server.url, request).order(files));
  const answer = async () => need(200, await ann.request('GET', `transfers/${id}`));
  const ticket = local(need(201, await ann.post(`transfers/${id}/tickets`, {})).url);
  await bytesAt(plus(ticket, 'file=0'));
  need(200, await call(ticket, { method: 'HEAD' }));
  need(206, await call(ticket, { headers: { range: 'bytes=0-9' } }));
  const [listed] = await arrivalsOf(ann, request);
  expect([listed.requestTitle, listed.savedAt]).toEqual(['Scans', undefined]);

  need(206, await call(ticket, { headers: { range: 'bytes=10-' } }));
  await eventually('the mark', async () => (await answer()).savedAt);
  need(204, await ann.request('DELETE', `requests/${request.id}`));
  expect(await answer()).not.toHaveProperty('requestTitle');
  expect((await answer()).downloads).toBe(0);
});

describe('an operator', () => {
  test("pages through one owner's transfers, the largest first", async () => {
    const ann = new Api(server.url);
    const sent = [];
    for (const size of [20, 40, 10, 30, 30]) sent.push(await ann.send('x'.repeat(size)));
    await new Api(server.url).send('x'.repeat(50));
    const [{ owner }] = (await list(admin, 'admin/transfers', { q: sent[0].id })).transfers;
    const sizes = [];
    for (let after = ''; after !== undefined;) {
      const page = await list(admin, 'admin/transfers', { owner, order: 'largest', limit: 2, after });
      sizes.push(...page.transfers.map(({ size }) => size));
      after = page.next;
    }
    expect(sizes).toEqual([40, 30, 30, 20, 10]);
    need(400, await admin.request('GET', 'admin/transfers?order=oldest'));
  });

  test('finds a request without seeing its link, and closes it so that its owner cannot open it', async () => {
    const ann = new Api(server.url);
    const request = await ask(ann, { title: 'Free Filme für alle' });
    const second = await ask(ann, { title: 'Another' });
    const found = async (query) => (await list(admin, 'admin/requests', query)).requests;
    for (const q of ['FÜR filme', request.url, request.id]) expect(idsOf(await found({ q }))).toEqual([request.id]);
    const [shown] = await found({ q: request.id });
    expect(JSON.stringify(shown)).not.toContain(request.token);
    expect(idsOf(await found({ owner: shown.owner })).sort()).toEqual(idsOf([request, second]).sort());

    const setClosed = (closed, api = admin) => api.request('PATCH', `admin/requests/${request.id}`, { closed });
    const upload = async () => refusalOf(await guestOf(server.url, request).check(Buffer.from('x')));
    need(401, await setClosed(true, ann));
    expect(need(200, await setClosed(true))).toMatchObject({ state: 'closed', closedByAdmin: true });
    expect(need(200, await change(ann, request, { closed: false }))).toMatchObject({
      state: 'closed',
      closedByAdmin: true,
    });
    expect(await upload()).toBe('410 request_ended closed');
    need(200, await setClosed(false));
    expect(await upload()).toBe('200');
    need(404, await admin.request('PATCH', 'admin/requests/unknown', { closed: true }));
  });
});

test.each([
  [['photo 1.jpg', 'b', 'c'], {}, 'photo 1 and 2 more.zip'],
  [['photo 1.jpg', 'b', 'c'], { language: 'de-AT' }, 'photo 1 und 2 mehr.zip'],
  [['photo 1.jpg', 'b'], { title: 'Holiday' }, 'Holiday.zip'],
  [['Trip/a', 'Trip/b'], {}, 'Trip.zip'],
  [['Trip/a', 'Trip/b'], { title: '../Q1/Q2: all?.zip' }, '_Q1_Q2_ all_.zip'],
  [['Trip/a', 'Trip/b'], { title: '...' }, 'Trip.zip'],
  [['a.pdf'], { title: 'Holiday' }, 'a.pdf.zip'],
])('the zip of %j with %j is saved as %s, until it is renamed', async (paths, options, name) => {
  const ann = new Api(server.url);
  const { id, url } = need(
    201,
    await ann.order(
      paths.map((path) => [path, path]),
      { options },
    ),
  );
  const savedAs = async () =>
    (await call(plus(local(url), 'full=y'), { method: 'HEAD' })).headers.get('content-disposition');
  expect(await savedAs()).toContain(`"${name}"`);
  need(200, await ann.request('PATCH', `transfers/${id}`, { label: 'Mine.pdf' }));
  expect(await savedAs()).toContain('"Mine.pdf.zip"');
});

test('spaces around a password do not count, whoever typed them', async () => {
  const { url, pageUrl } = await new Api(server.url).send('x', { options: { password: 'open sesame ' } });
  const statusWith = async (password) =>
    (await call(local(url), { headers: { authorization: `Basic ${btoa(`:${password}`)}` } })).status;
  const tries = ['open sesame', 'open sesame ', ' open sesame', 'opensesame'];
  expect(await Promise.all(tries.map(statusWith))).toEqual([200, 200, 200, 401]);

  const wrong = { method: 'POST', headers: { accept: 'text/html' }, body: new URLSearchParams({ password: 'no' }) };
  expect((await call(local(pageUrl), wrong)).text).toMatch(/class="languages"[^]*That password is wrong/);
});

test("a request's password raises no login box in a browser", async () => {
  const request = await ask(new Api(server.url), { password: 'sesame' });
  const answers = [
    await guestOf(server.url, request).check(Buffer.from('x')),
    await new Api(server.url).post('unlock', { request: request.token, password: 'wrong' }),
  ];
  for (const { status, headers } of answers)
    expect([status, headers.get('www-authenticate')]).toEqual([401, 'Softdrop-Request']);
});
