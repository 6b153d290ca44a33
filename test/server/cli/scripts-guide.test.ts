// Runs the commands of docs/terminal.md as printed.
import { execFile } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { COMMAND, runCommand } from '../../support/command.js';
import { scratchFolder } from '../../support/engine.js';
import { startService } from '../../support/service.js';
import { recipes } from '../../support/tls.js';
import { JWT_SECRET } from '../../support/users.js';

const FILES = { 'report.pdf': '%PDF- the report', 'photos/north/frog.jpg': 'a frog' };

const [setUp, ...examples] = recipes('sh', 'terminal');
const withToken = examples.pop();

/** A shell in a folder that has FILES, with `softdrop` on its PATH. Any command that fails ends a script. */
function shellFor(url, variables = {}) {
  const cwd = scratchFolder(FILES);
  const bin = scratchFolder({ softdrop: `#!/bin/sh\nexec '${process.execPath}' '${COMMAND}' "$@"\n` });
  chmodSync(join(bin, 'softdrop'), 0o755);
  const env = { PATH: bin + delimiter + process.env.PATH, XDG_STATE_HOME: scratchFolder(), ...variables };
  return async (script) => {
    const commands = setUp.replace('http://127.0.0.1:3000', url) + script;
    const { stdout } = await promisify(execFile)('bash', ['-euo', 'pipefail', '-c', commands], { cwd, env });
    return stdout.trim();
  };
}

test("the guide's commands send files and fetch the same bytes", async () => {
  const run = shellFor((await startService()).url);
  const printed = await run(examples.join(''));

  for (const [command, name] of [
    ['cat copy.pdf', 'report.pdf'],
    ['tar xzOf photos.tgz', 'photos/north/frog.jpg'],
    ['unzip -p protected.zip report.pdf', 'report.pdf'],
    ['cat delivery/report.pdf', 'report.pdf'],
    ['cat delivery/photos/north/frog.jpg', 'photos/north/frog.jpg'],
    ['cat decrypted.pdf', 'report.pdf'],
  ]) {
    expect(await run(command), command).toBe(FILES[name]);
  }
  const { url, pageUrl } = JSON.parse(await run('cat transfer.json'));
  expect(printed.split('\n')[0]).toBe(pageUrl);
  expect((await fetch(url)).status).toBe(410);
});

test("the guide's commands for a closed service upload with a token, and fail without one", async () => {
  const { url } = await startService({ jwtSecret: JWT_SECRET });
  const { output: token } = await runCommand(['token', 'job'], { JWT_SECRET });

  const links = (await shellFor(url, { SOFTDROP_TOKEN: token.trim() })(withToken)).split('\n');
  const downloads = await Promise.all(links.map(async (link) => (await fetch(`${link}?simple=y`)).text()));
  expect(downloads).toEqual([FILES['report.pdf'], FILES['report.pdf']]);

  await expect(shellFor(url)(examples[0])).rejects.toMatchObject({ stderr: expect.stringContaining('401') });
});
