import { describe, expect, test } from 'vitest';
import { Api, call, need } from '../../support/api.js';
import { md5 } from '../../support/data.js';
import { startService } from '../../support/service.js';

const SITE = 'https://forms.example.org';
const good = { fileMd5: md5('x'), size: 1, name: 'a' };

describe('errors', () => {
  const json = { 'content-type': 'application/json' };
  const post = (body, headers = json) => ({
    method: 'POST',
    headers,
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });

  test.each([
    ['api/v1/checkChunk', post({ ...good, fileMd5: '../x' }), 400, 'invalid_request', /"fileMd5"/],
    ['api/v1/checkChunk', post({ ...good, size: '1' }), 400, 'invalid_request', /"size"/],
    ['api/v1/checkChunk', post({ ...good, size: null }), 400, 'invalid_request', /"size"/],
    ['api/v1/checkChunk', post({ size: 1, name: 'a' }), 400, 'invalid_request', /fileMd5/],
    ['api/v1/checkChunk', post('{"size":'), 400, 'invalid_request', /JSON/],
    ['api/v1/checkChunk', post(good, { 'content-type': 'text/plain' }), 415, 'unsupported_body', /application\/json/],
    ['api/v1/checkChunk', post({ ...good, name: 'n'.repeat(100_000) }), 413, 'request_too_large', /64 KiB/],
    ['api/v1/checkChunk', post({ ...good, size: 2 ** 40 }), 413, 'file_too_large', /100 GiB/],
    ['api/v1/checkChunk', post(good, { ...json, 'softdrop-owner': 'short' }), 401, 'owner_required', /22/],
    ['api/v1/chunks', { method: 'PUT', body: 'x' }, 400, 'invalid_request', /Softdrop-Upload/],
    ['api/v1/files', { method: 'PUT', body: 'no json\n' }, 400, 'invalid_request', /line of JSON/],
    ['api/v1/transfers', post({ files: [] }), 400, 'invalid_request', /"files"/],
    ['api/v1/nothing', {}, 404, 'not_found', /nothing/],
    ['d/unknown%00', {}, 404, 'transfer_not_found', /unknown/],
  ])('%s %#: a problem document that another origin can read', async (path, init, status, code, detail) => {
    const { url } = await startService({ allowedOrigins: SITE });
    const answer = await call(`${url}/${path}`, {
      ...init,
      headers: { ...new Api().headers, origin: SITE, ...init.headers },
    });
    expect(need(status, answer)).toMatchObject({
      status,
      code,
      title: expect.any(String),
      detail: expect.stringMatching(detail),
    });
    expect(answer.headers.get('content-type')).toContain('application/problem+json');
    expect(answer.headers.get('access-control-allow-origin')).toBe(SITE);
  });

  test('a browser gets a page, in which its own text stays text', async () => {
    const { url } = await startService({ allowedTypes: '.pdf' });
    const answer = await new Api(url).post(
      'checkChunk',
      { ...good, name: "Tom & 'Jerry'" },
      { accept: 'text/html,*/*' },
    );
    expect([answer.status, answer.headers.get('content-type')]).toEqual([415, 'text/html; charset=utf-8']);
    expect(answer.text).toContain('Tom &#38; &#39;Jerry&#39;');
  });

  test('the API needs an owner', async () => {
    expect(need(401, await new Api((await startService()).url, {}).post('checkChunk', good)).code).toBe(
      'owner_required',
    );
  });
});

describe('other sites', () => {
  const preflight = (url, origin) =>
    call(url, {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'PUT', 'access-control-request-headers': 'x-custom' },
    });

  test.each([
    ['', 'http://localhost:5173', true],
    ['', 'http://127.0.0.1:8080', true],
    ['', 'http://localhost.example.org', false],
    ['', 'null', false],
    [SITE, SITE, true],
    [SITE, `${SITE}.other.test`, false],
    [SITE, 'http://localhost:5173', false],
    ['*', SITE, true],
  ])('with allowedOrigins %j, may %s upload? %s', async (allowedOrigins, origin, allowed) => {
    const { url } = await startService({ allowedOrigins });
    const asked = await preflight(`${url}/api/v1/chunks`, origin);
    expect(asked.headers.get('access-control-allow-origin')).toBe(allowed ? origin : null);
    expect(asked.headers.get('access-control-allow-headers')?.split(',').at(-1)).toBe(allowed ? 'x-custom' : undefined);
    expect((await new Api(url).post('checkChunk', good, { origin })).status).toBe(allowed ? 200 : 403);
  });

  test('one that is not allowed can load the widget, and read why it may not upload', async () => {
    const { url } = await startService();
    const script = await call(`${url}/softdrop.js`, { headers: { origin: SITE, 'accept-encoding': 'gzip' } });
    expect(Object.fromEntries(script.headers)).toMatchObject({
      'access-control-allow-origin': '*',
      'content-encoding': 'gzip',
    });
    need(204, await preflight(`${url}/api/v1/limits`, SITE));
    const limits = await call(`${url}/api/v1/limits`, { headers: { origin: SITE } });
    expect(limits.headers.get('access-control-allow-origin')).toBe(SITE);
    expect(need(403, limits).detail).toContain('SOFTDROP_ALLOWED_ORIGINS');
  });

  test('a wildcard names the subdomains with its scheme and port, and nothing that only resembles them', async () => {
    const api = new Api((await startService({ allowedOrigins: 'https://*.example.org' })).url);
    for (const origin of ['https://www.example.org', 'https://a.b.example.org']) {
      expect((await api.post('checkChunk', good, { origin })).headers.get('access-control-allow-origin')).toBe(origin);
    }
    const others = [
      'example.org',
      'notexample.org',
      'www.example.org.other.example',
      'www.example.org:8443',
      '*.example.org',
    ];
    for (const origin of [...others.map((host) => `https://${host}`), 'http://www.example.org', 'null']) {
      expect((await api.post('checkChunk', good, { origin })).status, origin).toBe(403);
    }
  });

  test("the service's own pages always may", async () => {
    const { url } = await startService({ allowedOrigins: SITE, publicUrl: 'https://files.example.org/drop' });
    for (const origin of [url, 'https://files.example.org'])
      need(200, await new Api(url).post('checkChunk', good, { origin }));
  });
});

describe('the base of links', () => {
  const forwarded = {
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'files.example.org',
    'x-forwarded-prefix': '/drop/',
  };

  test.each([
    [{}, /^http:\/\/127\.0\.0\.1:\d+\/d\//],
    [{ trustProxy: '127.0.0.1' }, /^https:\/\/files\.example\.org\/drop\/d\//],
    [{ trustProxy: '127.0.0.1', publicUrl: 'https://example.org/a/' }, /^https:\/\/example\.org\/a\/d\//],
  ])('with %j', async (options, link) => {
    const api = new Api((await startService(options)).url, { ...new Api().headers, ...forwarded });
    expect((await api.send('x')).url).toMatch(link);
  });
});

test('nothing in the data directory is served', async () => {
  const { url } = await startService();
  const fileId = await new Api(url).store('secret');
  for (const path of [
    'softdrop.db',
    'data/softdrop.db',
    `files/${fileId.slice(0, 3)}/${fileId}`,
    '..%2fserver/index.js',
  ]) {
    expect((await call(`${url}/${path}`)).status).toBe(404);
  }
});
