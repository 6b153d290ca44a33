import { spawnSync } from 'node:child_process';
import { readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { describeProgress } from '../../../server/cli/terminal/progress-bar.js';
import { COMMAND } from '../../support/command.js';
import { MiB, randomData } from '../../support/data.js';
import { expectDelivery, forThisTest } from '../../support/engine.js';
import { startGateway } from '../../support/gateway.js';
import { startRelay } from '../../support/relay.js';
import { hostServer } from '../../support/server-host.js';
import { failure, user } from '../../support/terminal.js';
import { ADMIN_TOKEN } from '../../support/users.js';

const data = randomData(24 * MiB + 17);

let server;
beforeAll(async () => void (server = await hostServer({ ADMIN_TOKEN })));
afterAll(() => server.close());

describe('softdrop send', () => {
  test('takes files and folders with options, and says what it left out', async () => {
    const files = { 'résumé 表.txt': 'cv', 'trip/.hidden': 'h', 'trip/day 1/a.bin': data, 'trip/empty': '' };
    const { run, cwd } = user(files);
    symlinkSync('..', join(cwd, 'trip/loop'));
    const options = ['--json', '--keep-days', '0.5', '--field', 'note=a=b', '--server', `127.0.0.1:${server.port}/`];
    const { code, stdout, stderr } = await run('send', ...options, 'résumé 表.txt', './trip/', 'trip');
    expect([code, stderr]).toEqual([0, 'Left out trip/loop: it is a link or a special file.\n']);
    const transfer = JSON.parse(stdout);
    await expectDelivery(transfer, files);
    expect(Date.parse(transfer.expiresAt) - Date.now()).toBeCloseTo(43_200_000, -5);
    expect(await (await fetch(transfer.url)).text()).toContain('a=b');
  });

  test('takes names that are not UTF-8, in a folder and from the shell', async () => {
    const { cwd, state } = user({ 'old/é': 'UTF-8' });
    for (const [name, text] of Object.entries({ 'caf\xe9': 'acute', 'caf\xe8': 'grave', 'old/\x80': 'euro' })) {
      writeFileSync(Buffer.concat([Buffer.from(`${cwd}/`), Buffer.from(name, 'latin1')]), text);
    }
    const line = ['-c', '"$@" *', 'sh', process.execPath, COMMAND, 'send', '--json', '--server', server.url];
    const { stdout, stderr } = spawnSync('/bin/sh', line, { cwd, env: { XDG_STATE_HOME: state }, encoding: 'utf8' });
    expect(stderr).toContain('not UTF-8 is sent as old/€.');
    await expectDelivery(JSON.parse(stdout), { cafè: 'grave', café: 'acute', 'old/€': 'euro', 'old/é': 'UTF-8' });
  });

  test('says what to do about a wrong address, or a missing token', async () => {
    const send = (address) => user({ 'a.txt': 'a' }).run('send', '--server', address, 'a.txt');
    expect(await send(`${server.url}/files`)).toEqual(failure(1, 'its home page in --server'));
    expect(await send(server.url.replace('http', 'https'))).toEqual(failure(1, 'with http://'));
    const guarded = await forThisTest(hostServer({ JWT_SECRET: 'k'.repeat(32) }));
    expect(await send(guarded.url)).toEqual(failure(1, 'give --token'));
  });

  test('resumes after Ctrl-C, and prints the link alone', async () => {
    const relay = await forThisTest(startRelay(server.port, { mbit: 200, windowBytes: 128 * 1024 }));
    const { run, interrupt, state } = user({ 'a.bin': Buffer.concat([data, data]) });
    const args = ['send', '--server', relay.url, 'a.bin'];
    await interrupt(args, () => relay.sent > 12 * MiB);
    await relay.quiet();
    const { code, stdout, stderr } = await run(...args);
    expect([code, stderr]).toEqual([0, '']);
    expect(stdout).toMatch(/^http:\S+\/d\/[\w-]+\n$/);
    expect(relay.sent).toBeLessThan(2 * data.length + 7 * MiB);
    const owners = join(state, 'softdrop/owners');
    expect(readdirSync(owners).map((name) => statSync(join(owners, name)).mode & 0o777)).toEqual([0o600]);
  });

  test('names what is wrong before it sends anything', async () => {
    const gateway = await forThisTest(startGateway(server.port));
    const { run } = user({ 'a.txt': 'a' });
    const send = (...args) => run('send', '--server', gateway.url, ...args);
    expect(await send()).toEqual(failure(2, 'Name the files'));
    expect(await send('--dayz', 'a.txt')).toEqual(failure(2, '--dayz'));
    expect(await send('--keepdays', '1', 'a.txt')).toEqual(failure(2, 'Did you mean --keep-days?'));
    expect(await send('--max-downloads', '1.5', 'a.txt')).toEqual(failure(2, 'whole number'));
    expect(await send('a.txt', 'absent')).toEqual(failure(1, 'Cannot read absent: no such file'));
    expect(await send('--keep-days', '31', 'a.txt')).toEqual(failure(1, '30 days at most'));
    expect(await send('--mail-to', 'ada@example.org', 'a.txt')).toEqual(failure(1, 'sends no mail'));
    expect(gateway.seen.filter(({ method }) => method !== 'GET')).toEqual([]);
    gateway.close();
    expect(await send('a.txt')).toEqual(failure(1, 'cannot be reached (connect ECONNREFUSED'));
  });
});

test('the progress line fits the terminal', () => {
  const status = { done: 512 * MiB, total: 2048 * MiB, bytesPerSecond: 8 * MiB };
  expect(describeProgress(status, 80)).toBe('[####--------------]  25%  512 MiB of 2 GiB  8 MiB/s, 3 min left');
  expect(describeProgress(status, 23)).toBe(' 25%  512 MiB of 2 GiB');
});
