import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { parseEnv, promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { md5, MiB, randomData } from '../../../support/data.js';
import { scratchFolder, startServer } from '../../../support/service.js';
import { makeCertificate, recipes, startNginxRecipe } from '../../../support/tls.js';

const BINARY = { encoding: 'buffer', maxBuffer: 4 * MiB };
const ADA = { 'remote-user': 'ada', 'remote-name': 'Ada', 'remote-email': 'ada@example.org', 'remote-groups': 'a,b' };

/** Answers as Authelia does, by the visitor's cookie. `asked` collects the headers that it gets. */
async function startAuthelia() {
  const asked = [];
  const groupsOf = (count) => Array.from({ length: count }, (_, n) => `department-${n}-readers-and-writers-of-files`);
  const answers = {
    'gateway=ada': [200, ADA],
    'gateway=joiner': [200, { ...ADA, 'remote-groups': [...groupsOf(200), 'a'].join() }],
    'gateway=collector': [200, { ...ADA, 'remote-groups': groupsOf(1000).join() }],
    'gateway=outsider': [200, { 'remote-user': 'outsider', 'remote-groups': 'c' }],
    'gateway=denied': [403, ADA],
  };
  const server = createServer(({ url, headers }, response) => {
    asked.push(headers);
    if (url !== '/api/authz/auth-request' || !headers['x-original-url']) return response.writeHead(400).end();
    if (headers.cookie !== 'gateway=hangs') response.writeHead(...(answers[headers.cookie] ?? [401])).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => void server.close().closeAllConnections();
  onTestFinished(close);
  return { asked, close, port: server.address().port };
}

async function startBehindNginx() {
  const gateway = await startAuthelia();
  const variables = recipes('sh', 'sign-in').find((block) => block.includes('AUTH_HEADER'));
  const { port } = await startServer({ ...parseEnv(variables.replaceAll('SOFTDROP_', '')), SIGN_IN_GROUPS: 'a' });
  const recipe = recipes('nginx', 'sign-in')[0].replace(':9091', `:${gateway.port}`);
  const folder = scratchFolder();
  const { url, ca, close } = await startNginxRecipe(recipe, port, makeCertificate(folder));
  onTestFinished(close);
  const curl = async (...args) =>
    (await promisify(execFile)('curl', ['-sS', '--noproxy', '*', '--cacert', ca, ...args], BINARY)).stdout;
  const outcome = async (...args) =>
    String(await curl('-o', join(folder, 'out'), '-w', '%{http_code} %{redirect_url}', ...args)).trim();
  const [asAda, file, data] = [['-b', 'gateway=ada'], join(folder, 'a.bin'), randomData(2 * MiB)];
  writeFileSync(file, data);
  return { gateway, url, curl, outcome, asAda, file, data };
}

test("the manual's nginx recipe signs in, lets recipients, guests and keys through, and replaces a visitor's headers", async () => {
  const { url, curl, outcome, asAda, file, data } = await startBehindNginx();
  expect(await outcome(`${url}/sign-in`)).toBe(`302 https://auth.example.org/?rd=${url}/sign-in`);
  expect(await outcome(...asAda, `${url}/sign-in?back=myFiles`)).toBe(`303 ${url}/my-files`);
  expect(await outcome('-H', 'Remote-User: ada', '-T', file, `${url}/put/`)).toBe('401');

  const { key } = JSON.parse(await curl(...asAda, '--json', '{"name":"job"}', `${url}/api/v1/keys`));
  for (const credential of [asAda, ['-H', `Authorization: Bearer ${key}`]]) {
    const link = String(await curl(...credential, '-T', file, `${url}/put/`)).trim();
    expect(md5(await curl(`${link}?simple=y`))).toBe(md5(data));
  }
  const { transfers } = JSON.parse(await curl(...asAda, '-H', 'Remote-User: bo', `${url}/api/v1/transfers`));
  expect(transfers.map(({ senderEmail }) => senderEmail)).toEqual(['ada@example.org', 'ada@example.org']);

  const request = JSON.parse(await curl(...asAda, '--json', '{"title":"Notes"}', `${url}/api/v1/requests`));
  expect(await outcome('-F', `file=@${file}`, request.url)).toBe('201');
});

test('the recipe stops no recipient and no guest, whatever the gateway does, and tells it no secret', async () => {
  const { gateway, url, curl, outcome, asAda, file, data } = await startBehindNginx();
  const link = String(await curl('-b', 'gateway=joiner', '-T', file, `${url}/put/?password=hunter22`)).trim();
  const request = JSON.parse(await curl(...asAda, '--json', '{"title":"Notes"}', `${url}/api/v1/requests`));
  const claimed = ['-H', 'X-Forwarded-For: 192.0.2.1', '-H', 'Remote-User: ada', '-H', 'Remote-Groups: a', '-e', link];
  async function expectServed(who) {
    const visitor = ['-b', `gateway=${who}`, ...claimed];
    expect(md5(await curl(...visitor, '-L', '-u', ':hunter22', `${link}?simple=y`)), who).toBe(md5(data));
    const outcomes = await Promise.all([
      outcome(...visitor, '-u', ':hunter22', `${url}/softdrop.js`),
      outcome(...visitor, '-F', `file=@${file}`, request.url),
      outcome(...visitor, '-T', file, `${url}/put/`),
    ]);
    expect(outcomes, who).toEqual(['200', '201', who === 'outsider' ? '403' : '401']);
  }
  for (const who of ['denied', 'outsider', 'collector', 'hangs']) await expectServed(who);
  gateway.close();
  await expectServed('ada');

  expect(new Set(gateway.asked.map((headers) => headers['x-forwarded-for']))).toEqual(new Set(['127.0.0.1']));
  const names = 'connection cookie host x-forwarded-for x-original-method x-original-url'.split(' ');
  expect([...new Set(gateway.asked.flatMap(Object.keys))].sort()).toEqual(names);
});
