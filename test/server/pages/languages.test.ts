import { expect, test } from 'vitest';
import { Api, call } from '../../support/api.js';
import { startService } from '../../support/service.js';

const german = { accept: 'text/html', 'accept-language': 'de-AT,en;q=0.5' };

test("a page follows Accept-Language, tells caches so, and gives its script that language's texts alone", async () => {
  const { url } = await startService();
  const { text, headers } = await call(`${url}/embed`, { headers: german });
  expect(text).toContain('<html lang="de" dir="ltr">');
  expect(headers.get('content-language')).toBe('de');
  expect(headers.get('vary')).toBe('Origin, Accept-Language, Cookie');
  const texts = JSON.parse(/id="texts">(.*?)<\/script>/s.exec(text)[1]);
  expect(Object.keys(texts)).toEqual(['site', 'errors']);
  expect(texts.site.cancel).toBe('Abbrechen');
});

test('traditional Chinese is chosen by a region, in the header and at the switch', async () => {
  const { url } = await startService();
  const languageWith = async (headers) => (await call(`${url}/embed`, { headers })).headers.get('content-language');
  const chosen = await call(`${url}/language?to=zh-HK`, { redirect: 'manual' });
  expect(await languageWith({ ...german, cookie: chosen.headers.get('set-cookie').split(';')[0] })).toBe('zh-Hant');
  expect(await languageWith({ 'accept-language': 'zh-TW,zh;q=0.9' })).toBe('zh-Hant');
  expect(await languageWith({ 'accept-language': 'zh-CN,zh;q=0.9' })).toBe('zh');
});

test('the switch stores a choice that outranks the browser, and leads back within the service', async () => {
  const { url } = await startService({ prefix: '/files' });
  const choose = async (to, back) => {
    const { headers } = await call(`${url}/language?${new URLSearchParams({ to, back })}`, { redirect: 'manual' });
    return { cookie: headers.get('set-cookie'), location: new URL(headers.get('location'), `${url}/language`).href };
  };
  const { cookie, location } = await choose('ar', 'p/abc?q=a%20b');
  expect(location).toBe(`${url}/p/abc?q=a%20b`);
  const page = await call(location, { headers: { ...german, cookie: `other=1; ${cookie.split(';')[0]}` } });
  expect(page.text).toContain('<html lang="ar" dir="rtl">');
  expect(page.text).toContain('name="back" value="p/abc?q=a%20b"');

  for (const back of [
    'https://other.example/',
    '//other.example',
    '\\\\other.example',
    '../..',
    '%2e%2e/x',
    'a\r\nb: c',
  ]) {
    expect((await choose('de', back)).location.slice(0, url.length + 1), back).toBe(`${url}/`);
  }
  expect((await choose('', '')).cookie).toContain('Max-Age=0');
});

test("a form's answer has no switch, which would lose it, and no parameter sets its language", async () => {
  const { url } = await startService();
  const put = (headers) => call(`${url}/put/a.txt?lang=ar&to=ar`, { method: 'PUT', body: 'a', headers });
  const { text } = await put(german);
  expect(text).toContain('<html lang="de"');
  expect(text).not.toContain('class="languages"');
});

test("a plain form's refusals are specific in the visitor's language, while the API's stay English", async () => {
  const { url } = await startService({ maxFileSize: '2kB', maxFiles: 2, allowedTypes: '.txt,.pdf' });
  const submit = (headers, fields, files = [['a.txt', 'a']]) => {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.append(name, value);
    for (const [name, content] of files) body.append('file', new Blob([content]), name);
    return call(`${url}/perl/soft/ul.pl`, { method: 'POST', body, headers });
  };
  const large = [['R&D.txt', 'a'.repeat(2001)]];
  for (const [fields, files, words] of [
    [{}, large, '„R&#38;D.txt“ ist größer als die erlaubten 2 kB.'],
    [{}, [['a.exe', 'a']], '„a.exe“ gehört nicht zu den erlaubten Dateitypen: .txt, .pdf.'],
    [{}, ['a', 'b', 'c'].map((name) => [`${name}.txt`, name]), 'Ein Link fasst höchstens 2 Dateien.'],
    [{ note: 'x' }, [], 'Es wurde keine Datei gesendet.'],
    [{ _soft_keep_days: 'bald' }, undefined, 'etwa 7, nicht „bald“.'],
    [{ _soft_max_downloads: '0' }, undefined, '„Download-Limit“ muss eine ganze Zahl über 0 sein, nicht „0“.'],
    [{ _soft_password: 'x'.repeat(1001) }, undefined, '„Passwort“ darf höchstens 1.000 Zeichen haben.'],
    [{ _soft_pasword: 'x' }, undefined, 'Meinten Sie „_soft_password“?'],
    [{ _soft_forward_url: 'https://other.example/' }, undefined, 'nicht weiterleiten darf'],
  ]) {
    expect((await submit(german, fields, files)).text).toContain(words);
  }
  const { json } = await submit({ ...german, accept: 'application/json' }, {}, [['a.txt', 'a'.repeat(2001)]]);
  expect(json).toMatchObject({ detail: expect.stringContaining('is larger than'), file: 'a.txt', limit: 2000 });
});

test('a full quota is explained by what fills it', async () => {
  const { url } = await startService({ totalQuota: '2kB' });
  const put = async (size) =>
    (await call(`${url}/put/a`, { method: 'PUT', body: 'a'.repeat(size), headers: german })).text;
  expect(await put(2001)).toContain('größer als das gesamte Kontingent von 2 kB');
  await put(1500);
  expect(await put(1000)).toContain('Das Gesamtkontingent des Dienstes von 2 kB ist aufgebraucht.');
});

test('a link says in the language why it has ended', async () => {
  const { url } = await startService();
  const api = new Api(url);
  const [deleted, usedUp, expired] = await Promise.all(
    [{}, { maxDownloads: 1 }, { keepDays: 1e-6 }].map((options) => api.send('x', { options })),
  );
  expect((await call(deleted.deleteUrl, { method: 'POST', headers: german })).text).toContain(
    'Die Dateien sind gelöscht',
  );
  await call(`${usedUp.url}?download=y`);
  const textAt = async ({ pageUrl }) => (await call(pageUrl, { headers: german })).text;
  expect(await textAt(deleted)).toContain('Diese Dateien wurden gelöscht.');
  await expect.poll(() => textAt(usedUp)).toContain('sind aufgebraucht');
  await expect.poll(() => textAt(expired)).toContain('Dieser Link ist abgelaufen.');
});
