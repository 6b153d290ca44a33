import { expect, test } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { postForm } from '../../support/forms.js';
import { startMailing } from '../../support/mailing.js';
import { rowCounts, startService } from '../../support/service.js';
import { WAYS } from '../../support/ways.js';
import { WebUpload } from '../../support/webuploader.js';

const NEEDED = { code: 'invalid_option', reason: 'password_needed' };
const BYTES = Buffer.alloc(2500, 1);
/** These would have to store the password between requests. */
const TAKES_NO_PASSWORD = /^tus|^WebUploader (chunked|with merge)/;

test('no way in makes a link without a password', async () => {
  const { url, dataDir } = await startService({ requirePassword: true });
  for (const [name, way] of Object.entries(WAYS)) {
    await expect(way(new Api(url), 'a.bin', BYTES, []), name).rejects.toMatchObject(NEEDED);
  }
  const blank = [
    ['_soft_password', ''],
    ['password', ''],
    ['f', 'text', 'a.txt'],
  ];
  expect(need(400, await postForm(`${url}/perl/soft/ul.pl`, blank))).toMatchObject(NEEDED);
  const home = await postForm(`${url}/send-files`, blank);
  expect([home.status, home.text]).toEqual([400, expect.stringContaining('Every link here needs a password.')]);
  expect(rowCounts(dataDir)).not.toHaveProperty('transfers');

  for (const [name, way] of Object.entries(WAYS)) {
    const field = TAKES_NO_PASSWORD.test(name) ? ['_soft_private', 'y'] : ['_soft_password', 'secret'];
    const link = await way(new Api(url), 'a.bin', BYTES, [field]);
    expect((await call(link)).json.code, name).toBe(field[1] === 'y' ? 'private_transfer' : 'password_required');
  }
});

test('a refusal costs no bytes: the password may come with the next try', async () => {
  const { url } = await startService({ requirePassword: true });
  const api = new Api(url);
  expect(need(200, await api.request('GET', 'limits')).requirePassword).toBe(true);
  const files = [{ fileId: await api.store('x'), path: 'a' }];
  need(400, await api.post('transfers', { files }));
  need(201, await api.post('transfers', { files, options: { password: 'secret' } }));

  const upload = new WebUpload(url, BYTES);
  expect(need(400, await upload.send())).toMatchObject(NEEDED);
  need(401, await call(need(200, await upload.merge({ _soft_password: 'secret' })).url));
});

test('a password cannot be removed, and an earlier link needs one to be extended or mailed', async () => {
  const { service, api, local } = await startMailing();
  const { id, url } = await api.send('x');
  await service.restart({ requirePassword: true });
  const change = (body) => api.request('PATCH', `transfers/${id}`, body);
  const mail = () => api.post(`transfers/${id}/mails`, { mailTo: 'a@example.org' });
  need(200, await call(local(url)));
  need(200, await change({ label: 'b.bin', maxDownloads: 5 }));
  for (const answer of [await change({ keepDays: 20 }), await mail()]) expect(need(400, answer)).toMatchObject(NEEDED);

  need(200, await change({ keepDays: 20, password: 'secret' }));
  need(202, await mail());
  expect(need(400, await change({ password: null }))).toMatchObject(NEEDED);
  need(401, await call(local(url)));
  const kept = await api.send('x', { options: { private: true } });
  need(200, await api.request('PATCH', `transfers/${kept.id}`, { keepDays: 20 }));
});

test('an earlier link without a password can be narrowed, but not widened', async () => {
  const service = await startService();
  const api = new Api(service.url);
  const { id } = await api.send('x', { options: { maxDownloads: 5, keepDays: 7 } });
  await service.restart({ requirePassword: true });
  const change = (body) => api.request('PATCH', `transfers/${id}`, body);
  for (const wider of [{ maxDownloads: 6 }, { maxDownloads: null }, { maxDownloads: 1, keepDays: 8 }])
    expect(need(400, await change(wider))).toMatchObject(NEEDED);
  for (const narrower of [{ maxDownloads: 5 }, { maxDownloads: 2, password: null }, { keepDays: 1 }])
    need(200, await change(narrower));
  expect(need(200, await change({ maxDownloads: null, password: 'secret' }))).not.toHaveProperty('maxDownloads');
});
