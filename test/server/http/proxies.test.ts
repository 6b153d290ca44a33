import { expect, test } from 'vitest';
import { call } from '../../support/api.js';
import { startService } from '../../support/service.js';

async function baseUrlAt({ url }, host, port) {
  const headers = { 'x-forwarded-proto': 'https', 'x-forwarded-host': host, 'x-forwarded-port': port };
  const link = (await call(`${url}/put/a.txt`, { method: 'PUT', body: 'a', headers })).headers.get('location');
  return link.split('/d/')[0];
}

test("a trusted proxy's port reaches the link, unless it is a usual one or the host has its own", async () => {
  const service = await startService({ trustProxy: '127.0.0.1' });
  for (const [host, port, base] of [
    ['files.example.org', '8443', 'https://files.example.org:8443'],
    ['[2001:db8::1]', '8443, 80', 'https://[2001:db8::1]:8443'],
    ['files.example.org:444', '8443', 'https://files.example.org:444'],
    ...['443', '80', '0', '99999', '1/evil'].map((port) => ['files.example.org', port, 'https://files.example.org']),
  ]) {
    expect(await baseUrlAt(service, host, port)).toBe(base);
  }
  const untrusting = await startService();
  expect(await baseUrlAt(untrusting, 'files.example.org', '8443')).toBe(untrusting.url);
});
