import { expect, onTestFinished, test, vi } from 'vitest';
import { Bucket } from '../../../server/store/s3-bucket.js';
import { proxyFor } from '../../../server/support/outgoing.js';
import { need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { startForwardProxy } from '../../support/forward-proxy.js';
import { startProvider, Visitor } from '../../support/oidc.js';
import { freePort } from '../../support/ports.js';
import { startReceiver, WEBHOOK_SECRET } from '../../support/receiver.js';
import { scratchFolder, startServer, startService } from '../../support/service.js';
import { failure, user } from '../../support/terminal.js';
import { makeCertificate } from '../../support/tls.js';

function setVariables(variables) {
  for (const variable of Object.entries(variables)) vi.stubEnv(...variable);
  onTestFinished(() => void vi.unstubAllEnvs());
}

test.each(['http', 'https'])('send, get and request reach a server only through %s_proxy', async (scheme) => {
  const [closed, { cert, key }] = [await freePort(), makeCertificate(scratchFolder())];
  const address = `${scheme}://localhost:${closed}`;
  const server = await startServer({
    PUBLIC_URL: address,
    ...(scheme === 'https' && { TLS_CERT: cert, TLS_KEY: key }),
  });
  const proxy = await startForwardProxy({ [closed]: server.port }, { tunnels: scheme === 'https' });
  const env = { [`${scheme}_proxy`]: proxy.url, SOFTDROP_SERVER: address, NODE_EXTRA_CA_CERTS: cert };
  const data = randomData(9 * MiB);
  const ann = user({ 'a.bin': data }, env);

  const sent = await ann.run('send', '--simple', 'a.bin');
  expect(sent).toMatchObject({ code: 0, stderr: '' });
  expect(await ann.run('get', '-o', 'b.bin', sent.stdout.trim())).toMatchObject({ code: 0, stderr: '' });
  expect(ann.md5Of('b.bin')).toBe(md5(data));
  expect(await ann.run('request', 'Notes')).toMatchObject({ code: 0 });

  const wrongPassword = user({ a: 'a' }, { ...env, [`${scheme}_proxy`]: proxy.url.replace('p%40ss', 'wrong') });
  const refused = await wrongPassword.run('send', 'a');
  expect(refused).toMatchObject(failure(1, `check ${scheme}_proxy`));
  expect(refused.stderr).not.toContain('wrong');
  const proxyIsDown = user({}, { ...env, [`${scheme}_proxy`]: `127.0.0.1:${closed}` });
  expect(await proxyIsDown.run('request', 'Notes')).toMatchObject(failure(1, `check ${scheme}_proxy`));
});

test('sign-in and webhooks go through the proxy', async () => {
  const port = await freePort();
  const [provider, receiver] = [await startProvider([`http://127.0.0.1:${port}`]), await startReceiver()];
  for (const { close } of [provider, receiver]) onTestFinished(close);
  const hookPort = new URL(receiver.url).port;
  const proxy = await startForwardProxy({ [provider.port]: provider.port, [hookPort]: hookPort });
  setVariables({ HTTP_PROXY: proxy.url });
  const { url } = await startService(
    { ...provider.options, webhookUrl: receiver.url, webhookSecret: WEBHOOK_SECRET },
    port,
  );
  const visitor = new Visitor(url);
  need(200, await visitor.signIn('bo'));
  await visitor.api.send('x');
  await eventually('the webhook', () => receiver.seen.length > 0);
  const paths = proxy.seen.map((line) => line.replace(/http:..[^/]+/, ''));
  expect(paths).toEqual(['GET /.well-known/openid-configuration', 'POST /token', 'GET /me', 'POST /hook']);
});

test('S3 goes through the proxy', async () => {
  const { HeadBucketCommand } = await import('@aws-sdk/client-s3');
  const [closed, store] = [await freePort(), await startReceiver(200)];
  onTestFinished(store.close);
  setVariables({ http_proxy: (await startForwardProxy({ [closed]: new URL(store.url).port })).url });
  const credentials = { accessKeyId: 'a', secretAccessKey: 'b' };
  const bucket = new Bucket('files', { client: { endpoint: `http://127.0.0.1:${closed}`, credentials } });
  onTestFinished(() => bucket.close());
  await bucket.send(new HeadBucketCommand({ Bucket: 'files' }));
  expect(store.seen).toMatchObject([{ path: '/files/' }]);
});

test.each([
  [{ https_proxy: 'proxy.example:3128' }, 'http://proxy.example:3128/'],
  [{ https_proxy: 'http://a.example', HTTPS_PROXY: 'http://b.example' }, 'http://a.example/'],
  [{ http_proxy: 'http://a.example', all_proxy: 'http://a.example' }, undefined],
  [{ https_proxy: 'socks5://a.example' }, undefined],
  [{ https_proxy: 'a.example', no_proxy: 'localhost, .example.org' }, undefined],
  [{ https_proxy: 'a.example', NO_PROXY: 'files.example.org:443' }, undefined],
  [{ https_proxy: 'a.example', no_proxy: 'files.example.org:80,les.example.org' }, 'http://a.example/'],
])('%o chooses %s', (variables, proxy) => {
  setVariables(variables);
  expect(proxyFor(new URL('https://files.example.org/d/a'))).toBe(proxy);
});
