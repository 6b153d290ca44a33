import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { clamdAddressOf } from '../settings/clamd-address.js';
import { ScannerFailure, scanWithClamd } from './clamd.js';

async function scanAnswered(reply, bytes = [Buffer.from('file')]) {
  const server = createServer((socket) => {
    let seen = '';
    socket.on('error', () => undefined).on('data', (data) => (seen += data).endsWith('\0\0\0\0') && socket.end(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return scanWithClamd({ host: '127.0.0.1', port: server.address().port }, bytes, new AbortController().signal);
}

test.each([
  '',
  'stream: OK',
  'OK\0',
  "stream: Can't allocate memory ERROR\0",
  'COMMAND READ TIMED OUT\0',
  'HTTP/1.1 200 OK\r\n'.repeat(100),
])('reply %# is no verdict', (reply) => expect(scanAnswered(reply)).rejects.toThrow(ScannerFailure));

test('a signature whose name holds OK is a finding', async () => {
  expect(await scanAnswered('stream: OK FOUND\0')).toEqual({ verdict: 'infected', signature: 'OK' });
});

test('a file that cannot be read to its end gets no verdict', async () => {
  function* broken() {
    yield Buffer.from('the first half');
    throw new Error('damaged');
  }
  await expect(scanAnswered('stream: OK\0', broken())).rejects.toThrow('damaged');
});

test('the address is taken as people write it', () => {
  const socket = { path: '/run/clamav/clamd.ctl' };
  for (const start of ['', 'unix:', 'unix://']) expect(clamdAddressOf(start + socket.path)).toEqual(socket);
  for (const text of ['clamav', 'clamav:3310', 'tcp://clamav/'])
    expect(clamdAddressOf(text)).toEqual({ host: 'clamav', port: 3310 });
  expect(clamdAddressOf('tcp://[::1]:13310')).toEqual({ host: '::1', port: 13310 });
  for (const text of ['http://clamav:3310', 'unix://run/clamd.ctl', 'tcp://', 'tcp://a,b'])
    expect(() => clamdAddressOf(text)).toThrow('expected tcp://');
});
