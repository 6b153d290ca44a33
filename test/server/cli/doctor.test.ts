// `softdrop doctor` against the manual's recipes as printed, and against the same with one mistake each.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { COMMAND } from '../../support/command.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { startFirewall, startGateway } from '../../support/gateway.js';
import { freePort } from '../../support/ports.js';
import { hostServer } from '../../support/server-host.js';
import { rowCounts, startServer, storedPaths } from '../../support/service.js';
import { makeCertificate, recipes, startCaddyRecipe, startNginxRecipe } from '../../support/tls.js';
import { JWT_SECRET } from '../../support/users.js';

const SITE = 'https://www.example.org';
const [NGINX, NGINX_HTTP2] = recipes('nginx');
const [CADDY, CADDY_SUB_PATH] = recipes('caddy');
let folder, certificate, server;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'softdrop-'));
  certificate = makeCertificate(folder);
  server = await hostServer({ TRUST_PROXY: '127.0.0.1', ALLOWED_ORIGINS: SITE });
});

afterAll(async () => {
  await server?.close();
  rmSync(folder, { recursive: true, force: true });
});

function run(program, args, ca) {
  const env = { ...process.env, XDG_STATE_HOME: folder, ...(ca && { NODE_EXTRA_CA_CERTS: ca }) };
  return new Promise((resolve) => {
    execFile(program, args, { env, encoding: 'latin1', maxBuffer: 2 ** 25 }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

const softdrop = (args, ca) => run(process.execPath, [COMMAND, ...args], ca);

/** The text of each problem, by its check. */
async function problemsAt({ url, ca }, ...args) {
  const { code, stdout, stderr } = await softdrop(['doctor', '--json', '--slow', '0', url, ...args], ca);
  expect(stderr).toBe('');
  const problems = JSON.parse(stdout).findings.filter(({ ok }) => !ok);
  expect(code).toBe(problems.length > 0 ? 3 : 0);
  return Object.fromEntries(problems.map(({ check, text, fix }) => [check, `${text} ${fix}`]));
}

async function forThisTest(starting) {
  const proxy = await starting;
  onTestFinished(proxy.close);
  return proxy;
}

function edited(recipe, ...changes) {
  for (const [from] of changes) expect(recipe).toMatch(from);
  return changes.reduce((text, [from, to]) => text.replace(from, to), recipe);
}

const nginx = (...changes) => forThisTest(startNginxRecipe(edited(NGINX, ...changes), server.port, certificate));
const caddy = (recipe, ...changes) => forThisTest(startCaddyRecipe(edited(recipe, ...changes), server.port));
const inLocation = (directives) => ['location / {', `location / { ${directives}`];
const saying = (pattern) => expect.stringMatching(pattern);

describe("the manual's recipe", () => {
  const prefix = 'proxy_set_header X-Forwarded-Prefix /files;';
  test.each([
    ['for nginx', () => nginx(), ''],
    ['for nginx with HTTP/2', () => nginx(['listen 443 ssl;', NGINX_HTTP2]), ''],
    ['for nginx on a sub-path', () => nginx(['location / {', `location /files/ { ${prefix}`]), '/files'],
    ['for Caddy', () => caddy(CADDY), ''],
    ['for Caddy on a sub-path', () => caddy(CADDY, [/reverse_proxy .*/, CADDY_SUB_PATH]), '/files'],
  ])('%s has nothing to mend, and carries a file both ways', async (_, start, path) => {
    const proxy = await start();
    const [url, data] = [proxy.url + path, randomData(3 * MiB)];
    expect(await problemsAt({ ...proxy, url }, '--origin', SITE)).toEqual({});

    writeFileSync(join(folder, 'a.bin'), data);
    const curl = async (...args) => (await run('curl', ['-fsS', '--cacert', proxy.ca, ...args])).stdout;
    const link = (await curl('-T', join(folder, 'a.bin'), `${url}/put/?simple=y`)).trim();
    expect(link.startsWith(`${url}/d/`)).toBe(true);
    expect(md5(Buffer.from(await curl(link), 'latin1'))).toBe(md5(data));
  });
});

describe('it finds', () => {
  test("what is wrong with nginx's defaults", async () => {
    const defaults = [/(proxy_set_header|client_max_body_size|proxy_request_buffering) .*/g, ''];
    expect(await problemsAt(await nginx(defaults, ['443 ssl', '443 ssl http2']))).toEqual({
      'public-url': saying(/begin with http:\/\/softdrop, .* SOFTDROP_PUBLIC_URL=https:\/\/localhost/),
      'client-address': saying(/sends no X-Forwarded-For/),
      http2: saying(/window of only 64 KiB/),
      buffering: saying(/proxy_request_buffering off/),
      'body-limit': saying(/2 MiB is refused \(HTTP 413\), though one of 256 KiB passes/),
    });
  });

  test("what is wrong with Caddy's defaults, and a limit that shows only in mid-body", async () => {
    const recipe = 'files.example.org {\nrequest_body {\nmax_size 5MB\n}\nreverse_proxy 127.0.0.1:3000\n}';
    expect(await problemsAt(await caddy(recipe))).toEqual({
      http2: saying(/window of only (1 MiB|102\d(\.\d)? KiB)/),
      http3: saying(/Alt-Svc/),
      'body-limit': saying(/8 MiB is refused/),
    });
  });

  test('a proxy that limits the time for a whole body', async () => {
    const gateway = await forThisTest(startGateway(server.port));
    const proxy = { url: gateway.url };
    expect(await problemsAt(proxy, '--slow', '1')).toEqual({});
    // Two seconds of the slow body.
    gateway.intercept = ({ size }, { response }) => size === 4096 && setTimeout(() => response.destroy(), 500);
    expect(await problemsAt(proxy, '--slow', '2')).toEqual({ 'slow-body': saying(/cut after \d+ seconds.*Traefik/) });
  });

  test('what a web application firewall blocks', async () => {
    const { port } = await forThisTest(startFirewall(server.port));
    expect(await problemsAt({ url: `localhost:${port}` })).toMatchObject({
      methods: saying(/PUT \(HTTP 403\), PATCH \(HTTP 403\), DELETE \(HTTP 403\)/),
      buffering: saying(/holds each body back/),
      'body-limit': saying(/32 MiB is refused.* 8 MiB passes/),
    });
  });

  test('a limit too large to reach by sending, one blocked method, and a site that is not allowed', async () => {
    const proxy = await nginx(['size 0', 'size 500m'], inLocation('if ($request_method = PATCH) { return 405; }'));
    expect(await problemsAt(proxy, '--origin', 'shop.example.org/contact')).toEqual({
      methods: saying(/blocks PATCH \(HTTP 405\)\./),
      'body-limit': saying(/1 GiB is refused.* 128 MiB passes/),
      cors: saying(/Add https:\/\/shop\.example\.org to SOFTDROP_ALLOWED_ORIGINS/),
    });
  });

  test.each([
    ['adds', 'add_header Access-Control-Allow-Origin * always;', /Allow-Origin twice/],
    ['answers', 'if ($request_method = OPTIONS) { return 204; }', /preflight has no Access-Control-Allow-Origin/],
    ['hides', 'proxy_hide_header Access-Control-Allow-Headers;', /does not allow the header Softdrop-Owner/],
  ])('a proxy that %s CORS headers', async (_, directives, fault) => {
    expect(await problemsAt(await nginx(inLocation(directives)))).toEqual({ cors: saying(fault) });
  });

  test('a wrong public URL and an untrusted proxy, with no sign-in, and leaves nothing behind', async () => {
    const own = await startServer({ PUBLIC_URL: 'https://old.example.org', JWT_SECRET });
    const stored = () => [rowCounts(own.dataDir), storedPaths(own.dataDir)];
    const before = stored();
    const proxy = await forThisTest(startNginxRecipe(NGINX, own.port, certificate));
    const { code, stdout } = await softdrop(['doctor', '--slow', '0', proxy.url], proxy.ca);
    expect(stdout).toMatch(/^PROBLEM +Links begin with https:\/\/old\.example\.org/m);
    expect(stdout).toMatch(/^ +Fix: Add the proxy's address to SOFTDROP_TRUST_PROXY/m);
    expect(stdout).toMatch(/\n2 things to mend\.\n$/);
    expect(code).toBe(3);
    expect(stored()).toEqual(before);
  });
});

test('it says why an address cannot be tried', async () => {
  const closedPort = await freePort();
  const { url, ca } = await nginx([
    'location / {',
    `location /moved/ { return 302 https://login.example.org/; }
    location /down/ { proxy_pass http://127.0.0.1:${closedPort}; }
    location /other/ { return 200 Welcome; }
    location / {`,
  ]);
  for (const [address, trusted, reason] of [
    [`localhost:${closedPort}`, ca, /ECONNREFUSED.*server is running/],
    [url, undefined, /NODE_EXTRA_CA_CERTS/],
    [`${url}/moved`, ca, /redirects to https:\/\/login\.example\.org/],
    [`${url}/down`, ca, /cannot reach Softdrop \(HTTP 502\)/],
    [`${url}/other`, ca, /did not answer as Softdrop does/],
    [`${url}/files/`, ca, /strip any path/],
  ]) {
    expect(await softdrop(['doctor', address], trusted)).toMatchObject({ code: 1, stderr: saying(reason) });
  }
});
