// What only a real browser can show of the engine: its compression worker, HTTP/2, and a firewall on another origin.
import { md5, MiB, randomData } from '../test/support/data.js';
import { runNginx, startFirewall, startGateway } from '../test/support/gateway.js';
import { startRelay } from '../test/support/relay.js';
import { tableData } from '../test/support/table.js';
import { makeCertificate } from '../test/support/tls.js';
import { expect, link, original, pick, test } from './support/widget.js';

test.use({ ignoreHTTPSErrors: true });

test('a table travels compressed on a slow link', async ({ page, serve, embed, save, atEnd }) => {
  const relay = await startRelay((await serve()).port, { mbit: 10, rttMs: 20 });
  atEnd(relay.close);
  await embed(relay.url);
  const data = tableData(6 * MiB);
  await pick(page, save('readings.csv', data));
  expect(md5(await original(await link(page)))).toBe(md5(data));
  expect(relay.sent).toBeLessThan(data.length / 2);
});

test('a firewall whose refusals the page may not read is passed', async ({ page, serve, embed, save, atEnd }) => {
  const firewall = await startFirewall((await serve()).port);
  atEnd(firewall.close);
  await embed(`http://localhost:${firewall.port}`);
  const data = randomData(3 * MiB);
  await pick(page, save('a.bin', data));
  expect(md5(await original(await link(page)))).toBe(md5(data));
});

test('over HTTP/2 it sends more requests at once than a browser has connections', async ({
  page,
  serve,
  embed,
  save,
  atEnd,
}, info) => {
  const server = await serve();
  const open = { now: 0, most: 0 };
  const gateway = await startGateway(server.port, ({ route }, { response }) => {
    if (route !== 'chunks') return;
    open.most = Math.max(open.most, ++open.now);
    response.on('close', () => open.now--);
  });
  atEnd(gateway.close);
  const { cert, key } = makeCertificate(info.outputPath());
  const nginx = await runNginx(
    (address) => `server { listen ${address} ssl http2; ssl_certificate ${cert}; ssl_certificate_key ${key};
      location / { proxy_pass http://127.0.0.1:${gateway.port}; proxy_http_version 1.1; proxy_request_buffering off; } }`,
  );
  atEnd(nginx.close);
  const relay = await startRelay(nginx.port, { rttMs: 100 });
  atEnd(relay.close);
  await embed(`https://127.0.0.1:${relay.port}`);
  const data = randomData(16 * MiB);
  await pick(page, save('a.bin', data));
  expect(md5(await original(server.url + new URL(await link(page)).pathname))).toBe(md5(data));
  expect(open.most).toBeGreaterThan(6);
});
