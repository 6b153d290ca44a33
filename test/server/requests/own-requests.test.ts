import { describe, expect, onTestFinished, test } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { eventually, randomData } from '../../support/data.js';
import { PUBLIC_URL, startMailing } from '../../support/mailing.js';
import { startReceiver, WEBHOOK_SECRET } from '../../support/receiver.js';
import { arrivalsOf, ask, change, guestOf, refusalOf } from '../../support/requests.js';
import { startService } from '../../support/service.js';

describe("the owner's API", () => {
  test('makes, lists, changes, closes, reopens and deletes requests, for their owner alone', async () => {
    const { url } = await startService();
    const [ann, bob] = [new Api(url), new Api(url)];
    const terms = {
      note: 'Line one\nLine two',
      maxUses: 2,
      maxFileSize: 9,
      keepDays: 0.5,
      expiresAt: '2099-01-01T00:00:00.000Z',
    };
    const request = await ask(ann, { title: ' Tax\npapers ', password: 'sesame', ...terms });
    expect(request).toMatchObject({ ...terms, title: 'Tax papers', hasPassword: true, state: 'open', uses: 0 });
    expect(request.url).toBe(`${url}/r/${request.token}`);
    expect(JSON.stringify(request)).not.toMatch(/sesame|scrypt/);

    const second = await ask(ann);
    const { requests, next } = need(200, await ann.request('GET', 'requests?limit=1'));
    const rest = need(200, await ann.request('GET', `requests?after=${next}`)).requests;
    expect([...requests, ...rest]).toEqual(expect.arrayContaining([request, second]));
    expect(need(200, await bob.request('GET', 'requests')).requests).toEqual([]);
    const path = `requests/${request.id}`;
    for (const route of [
      ['GET', path],
      ['PATCH', path, {}],
      ['POST', `${path}/mails`, { mailTo: 'a@example.org' }],
      ['DELETE', path],
    ]) {
      expect(refusalOf(await bob.request(...route))).toBe('404 request_not_found');
    }

    const changed = need(200, await ann.post(`${path}/change`, { note: null, password: null, maxUses: 1 }));
    expect(changed).toEqual({ ...request, note: undefined, hasPassword: false, maxUses: 1 });
    expect(need(200, await change(ann, request, { closed: true })).state).toBe('closed');
    expect(refusalOf(await guestOf(url, request).check(randomData(1)))).toBe('410 request_ended closed');
    need(200, await change(ann, request, { closed: false }));
    await guestOf(url, request).send('x');
    expect(need(200, await change(ann, request, {})).state).toBe('used_up');
    expect(need(200, await change(ann, request, { maxUses: 2 })).state).toBe('open');

    need(204, await ann.post(`${path}/delete`, {}));
    expect(refusalOf(await call(request.url))).toBe('404 request_not_found');
    expect(await arrivalsOf(ann, request)).toHaveLength(1);
    expect(await arrivalsOf(ann, second)).toEqual([]);
  });

  test('names what is wrong with a request', async () => {
    const ann = new Api((await startService()).url);
    const mistakes = [
      [{ title: undefined }, /title/],
      [{ title: ' \n' }, /"title".*blank/],
      [{ maxUses: 0 }, /"maxUses"/],
      [{ maxuses: 1 }, /"maxuses" is not a name/],
      [{ password: '' }, /"password"/],
      [{ expiresAt: 'Friday' }, /"expiresAt".*"Friday"/],
      [{ expiresAt: '2001-01-01' }, /"expiresAt".*passed/],
      [{ allowedTypes: ['a b!'] }, /"allowedTypes"/],
      [{ keepDays: 9999 }, /"keepDays".*at most/],
      [{ notifyEmail: 'ann' }, /"notifyEmail" must be one mail address/],
      [{ notifyEmail: 'ann@example.org' }, /"notifyEmail".*not set up to send mail/],
    ];
    for (const [terms, detail] of mistakes) {
      expect(need(400, await ann.post('requests', { title: 'a', ...terms })).detail).toMatch(detail);
    }
    expect(need(200, await ann.request('GET', 'requests')).requests).toEqual([]);
  });

  test('is off where the operator says so, and beside `authorize` until the host asks for it', async () => {
    const service = await startService();
    const owner = new Api(service.url);
    const request = await ask(owner);
    const { url } = await service.restart({ requests: false });
    const invitation = await owner.post(`requests/${request.id}/mails`, { mailTo: 'gus@example.org' });
    expect(need(403, invitation).detail).toContain('SOFTDROP_REQUESTS');
    expect(need(403, await new Api(url).post('requests', { title: 'a' })).detail).toContain('SOFTDROP_REQUESTS');
    expect(refusalOf(await guestOf(url, request).check(randomData(1)))).toBe('403 forbidden requests_off');
    expect((await call(`${url}/my-files`)).text).not.toContain('id="requests"');

    const hosted = await startService({ authorize: () => ({ owner: 'ann' }) });
    need(403, await new Api(hosted.url).post('requests', { title: 'a' }));
  });

  test("shows the owner's words to guests as text", async () => {
    const request = await ask(new Api((await startService()).url), {
      title: '<img src=x>',
      note: '"><script>a</script>',
    });
    const { text } = await call(request.url);
    expect(text).toContain('&#60;img src=x&#62;');
    expect(text).not.toMatch(/<img src=x|<script>a/);
  });
});

describe('mail', () => {
  const invite = (api, { id }, mailTo) => api.post(`requests/${id}/mails`, { mailTo });

  test("invites each address with the request's link, and says what became of it", async () => {
    const { api, smtp, sendUntil } = await startMailing({ mailDomains: 'example.org', mailMaxPerHour: 3 });
    smtp.answers['typo@example.org'] = 550;
    const request = await ask(api, { title: 'Belege <b>', note: 'Bis Freitag', password: 'sesame', language: 'de' });
    expect(refusalOf(await invite(api, request, 'a@elsewhere.example'))).toBe('400 invalid_option domain');
    need(202, await invite(api, request, 'gus@example.org, typo@example.org'));
    const states = async () =>
      need(200, await api.request('GET', `requests/${request.id}`)).mails.map(({ state }) => state);
    await sendUntil('both mails', async () => (await states()).sort().join() === 'rejected,sent');

    const [mail, ...others] = smtp.mails;
    expect([mail.rcptTo, mail.subject, others]).toEqual([
      ['gus@example.org'],
      'Sie werden um Dateien gebeten: Belege <b>',
      [],
    ]);
    expect(mail.text).toContain(`${PUBLIC_URL}/r/${request.token}\n`);
    expect(mail.text).toContain('> Bis Freitag');
    expect(mail.html).toContain('Belege &#60;b&#62;');
    expect(mail.text + mail.html).not.toContain('sesame');
    expect(refusalOf(await invite(api, request, ['b@example.org', 'c@example.org']))).toBe('429 rate_limited mails');
  });

  test('that still waits is taken back when the request is closed', async () => {
    const { api, delivered } = await startMailing();
    const request = await ask(api);
    need(202, await invite(api, request, 'gus@example.org'));
    need(200, await change(api, request, { closed: true }));
    expect(refusalOf(await invite(api, request, 'gus@example.org'))).toBe('410 request_ended closed');
    expect(await delivered()).toEqual([]);
  });

  test('about an answer goes to the owner alone, and holds neither a link nor the files', async () => {
    const { api, service, smtp, delivered, fates } = await startMailing({ mailAttachSize: '1MiB' });
    const request = await ask(api, { notifyEmail: 'Ann <ann@example.org>' });
    need(202, await invite(api, request, ['gus@example.org', 'gil@example.org']));
    await delivered();
    smtp.mails.length = 0;

    const options = { senderName: 'Gus', senderEmail: 'gus@example.org', message: 'Here you are' };
    const receipt = await guestOf(service.url, request).send('the contents', { name: 'notes.txt', options });
    const [mail, ...others] = await delivered();
    expect([mail.rcptTo, mail.attachments, others]).toEqual([['ann@example.org'], [], []]);
    expect([mail.subject, mail.replyTo.value[0].address]).toEqual(['Gus sent you a file', 'gus@example.org']);
    for (const text of ['- notes.txt', '> Field notes', '> Here you are', 'Unverified sender.'])
      expect(mail.text).toContain(text);
    expect(new Set((mail.text + mail.html).match(/https:[^\s"<]+/g))).toEqual(new Set([`${PUBLIC_URL}/my-files`]));
    expect(await fates(receipt)).toEqual(['arrival ann@example.org sent']);
  });

  test("about answers stops at the hourly limit, and takes nothing from the owner's own", async () => {
    const { api, service, delivered, fates } = await startMailing({ mailMaxPerHour: 1 });
    const request = await ask(api, { notifyEmail: 'ann@example.org' });
    await guestOf(service.url, request).send('one');
    const second = await guestOf(service.url, request).send('two');
    need(202, await invite(api, request, 'gus@example.org'));
    expect((await delivered()).flatMap(({ rcptTo }) => rcptTo)).toEqual(['ann@example.org', 'gus@example.org']);
    expect(await fates(second)).toEqual(['arrival ann@example.org skipped']);
  });
});

test('a webhook tells of each answer, with its request', async () => {
  const receiver = await startReceiver();
  onTestFinished(receiver.close);
  const { url } = await startService({ webhookUrl: receiver.url, webhookSecret: WEBHOOK_SECRET });
  const request = await ask(new Api(url));
  const { id } = await guestOf(url, request).send('x', { options: { senderName: 'Gus' }, fields: [['case', '17']] });
  const { body } = await eventually('the webhook', () => receiver.seen[0]);
  const data = { id, requestId: request.id, private: true, senderName: 'Gus', fields: [['case', '17']] };
  expect(JSON.parse(body)).toMatchObject({ type: 'transfer.created', data });
});
