import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { need } from '../../support/api.js';
import { COMMAND } from '../../support/command.js';
import { md5, MiB, randomData } from '../../support/data.js';
import { scratchFolder } from '../../support/engine.js';
import { startService } from '../../support/service.js';
import { bearing, JWT_SECRET, tokenFor } from '../../support/users.js';

/** Runs the command in a folder that holds `files`, with a state folder of its own. */
function user(files, variables) {
  const [cwd, env] = [scratchFolder(files), { XDG_STATE_HOME: scratchFolder(), ...variables }];
  const run = (...args) =>
    new Promise((resolve) => {
      execFile(process.execPath, [COMMAND, ...args], { cwd, env }, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, stderr }),
      );
    });
  return { cwd, run };
}

const failure = (code, text) => ({ code, stdout: '', stderr: expect.stringContaining(text) });

test('softdrop request makes a request, softdrop send answers it, and softdrop get fetches the answer', async () => {
  const { app, url } = await startService({ jwtSecret: JWT_SECRET, prefix: '/drop' });
  const [token, data] = [await tokenFor('ann'), randomData(3 * MiB)];
  const ann = user({}, { SOFTDROP_SERVER: url, SOFTDROP_TOKEN: token });
  const gus = user(
    { 'notes.bin': data },
    { SOFTDROP_SERVER: 'http://127.0.0.1:1', SOFTDROP_TOKEN: 'for-his-own-service' },
  );

  const terms = ['--max-uses', '1', '--max-file-size', '5MB', '--open-days', '2', '--password', 'sesame'];
  const link = (await ann.run('request', 'Field', 'notes', ...terms)).stdout.trim();
  const [made] = need(200, await bearing(url, token).request('GET', 'requests')).requests;
  expect(made).toMatchObject({ url: link, title: 'Field notes', maxUses: 1, maxFileSize: 5e6, hasPassword: true });
  expect((Date.parse(made.expiresAt) - Date.now()) / 86_400_000).toBeCloseTo(2, 1);

  const bearers = new Set();
  app.server.on('request', ({ headers }) => bearers.add(headers.authorization));
  const send = (...args) => gus.run('send', '--request', link, 'notes.bin', ...args);
  expect(await send()).toEqual(failure(1, 'give --password'));
  expect(await send('--password', 'sesame', '--mail-to', 'a@example.org')).toEqual(
    failure(2, '--mail-to does not go with'),
  );
  const sent = await send('--password', 'sesame', '--sender-name', 'Gus');
  expect(sent).toEqual({
    code: 0,
    stderr: '',
    stdout: expect.stringMatching(/^Delivered 1 file, 3 MiB. Receipt \w+\n$/),
  });
  expect(await send('--password', 'sesame')).toEqual(failure(1, 'all the answers'));
  expect([...bearers]).toEqual([undefined]);

  const [first, second] = (await ann.run('request', '--list')).stdout.split('\n');
  expect([first, second]).toEqual([
    `${link}  Field notes (used up)`,
    expect.stringMatching(/notes.bin, 3 MiB, from Gus$/),
  ]);
  expect((await ann.run('get', `${second.trim().split(' ')[0]}?simple=y`)).code).toBe(0);
  expect(md5(readFileSync(join(ann.cwd, 'notes.bin')))).toBe(md5(data));
});

test('softdrop request names a mistake, and leaves no request behind', async () => {
  const { run } = user({}, { SOFTDROP_SERVER: (await startService()).url });
  expect(await run('request', 'Notes', '--max-uses', 'few')).toEqual(failure(2, '--max-uses takes a whole number'));
  expect(await run('request', 'Notes', '--mail-to', 'gus@example.org')).toEqual(failure(1, 'not set up to send mail'));
  expect(await run('request', '--list')).toEqual({ code: 0, stdout: '', stderr: '' });
});
