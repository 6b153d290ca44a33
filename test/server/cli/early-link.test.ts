import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { call, need } from '../../support/api.js';
import { eventually, md5, MiB, randomData } from '../../support/data.js';
import { forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { failure, user } from '../../support/terminal.js';

let server;
beforeAll(async () => void (server = await hostServer()));
afterAll(() => server.close());

const data = randomData(4 * MiB);
const firstLine = ({ output }) => eventually('the link', () => /^.*(?=\n)/.exec(output.stdout)?.[0]);

/** Starts to send, and is killed midway. Gives the link that it had printed. */
async function sendAndDie(sender, relay, args) {
  relay.release(relay.sent + MiB);
  const sending = sender.start(...args);
  const link = await firstLine(sending);
  await relay.held();
  sending.child.kill('SIGKILL');
  await sending.ended;
  relay.cut();
  relay.release();
  return link;
}

test.each([
  ['plain', '--simple'],
  ['encrypted', '--encrypt'],
])('a killed %s upload gives the same link again, while its recipients wait', async (kind, flag) => {
  const [sender, recipient, withCurl] = [user({ 'a.bin': data }), user(), user()];
  const relay = await forThisTest(startRelay(server.port));
  const args = ['send', '--early-link', flag, '--server', relay.url, 'a.bin'];
  const link = await sendAndDie(sender, relay, args);

  const direct = link.replace(relay.url, server.url);
  const getting = recipient.start('get', direct);
  const curl =
    kind === 'plain' && promisify(execFile)('curl', ['-fOJ', '--retry', '20', direct], { cwd: withCurl.cwd });
  let curlSays = '';
  if (curl) curl.child.stderr.on('data', (text) => (curlSays += text));
  await eventually('the wait', () => getting.output.stderr.includes('still on their way'));
  if (curl) await eventually("curl's wait", () => curlSays.includes('503'));
  expect(recipient.listing().filter((name) => name.includes('a.bin'))).toEqual([]);

  expect(await sender.run(...args)).toMatchObject({ code: 0, stdout: `${link}\n` });
  expect(await getting.ended).toMatchObject({ code: 0, stdout: 'a.bin\n' });
  expect(recipient.md5Of('a.bin')).toBe(md5(data));
  if (curl) expect(await curl.then(() => withCurl.md5Of('a.bin'))).toBe(md5(data));
});

test('a link that was printed gets neither other bytes nor less protection', async () => {
  const sender = user({ 'a.bin': data });
  const relay = await forThisTest(startRelay(server.port));
  const args = ['send', '--early-link', '--server', relay.url, 'a.bin'];
  const link = await sendAndDie(sender, relay, [...args, '--password', 'secret']);
  const open = await sender.run(...args);
  writeFileSync(join(sender.cwd, 'a.bin'), randomData(data.length));
  const edited = await sender.run(...args, '--password', 'secret');
  expect([open.code, edited.code, new Set([`${link}\n`, open.stdout, edited.stdout]).size]).toEqual([0, 0, 3]);
  need(503, await call(link));
});

test.each(['--simple', '--encrypt'])(
  '--new-link ends the printed link before the rest is sent, with %s',
  async (flag) => {
    const [sender, recipient] = [user({ 'a.bin': data }), user()];
    const gateway = await forThisTest(startGateway(server.port));
    const relay = await forThisTest(startRelay(gateway.port));
    const args = ['send', '--early-link', flag, '--server', relay.url, 'a.bin'];
    const first = await sendAndDie(sender, relay, args);

    gateway.intercept = ({ path }, { answer }) => (path.endsWith('/cancel') ? answer(502, {}, '') : undefined);
    expect(await sender.run(...args, '--new-link')).toEqual(failure(1, 'HTTP 502'));
    gateway.intercept = undefined;
    const second = await sender.run(...args, '--new-link');
    expect(second.stderr).toContain('To resume, leave --new-link out.');
    expect(await sender.run('send', '--new-link', 'a.bin')).toEqual(failure(2, 'needs --early-link'));
    expect(await recipient.run('get', first)).toEqual(failure(1, 'cancelled, or never finished'));
    expect((await recipient.run('get', second.stdout.trim())).code).toBe(0);
    expect(recipient.md5Of('a.bin')).toBe(md5(data));
  },
);

test('a pipe has its link before its first byte, and ends it if it fails', async () => {
  const { start, run } = user();
  const args = ['send', '--early-link', '--json', '--server', server.url, '-'];
  const [good, empty] = [start(...args), start(...args)];
  const [early, lost] = (await Promise.all([good, empty].map(firstLine))).map((line) => JSON.parse(line));
  good.child.stdin.end('text');
  empty.child.stdin.end();
  expect(JSON.parse((await good.ended).stdout.replace(/.*\n/, ''))).toMatchObject({ ...early, size: 4 });
  expect((await empty.ended).code).toBe(1);
  expect(await run('get', lost.url)).toEqual(failure(1, 'cancelled, or never finished'));
  expect(await run('send', '--early-link', '--request', `${server.url}/r/abc`, '-')).toEqual(
    failure(2, 'gets no link'),
  );
});
