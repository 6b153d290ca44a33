// WebKitGTK over WebDriver, on a screen of its own. Debian: apt-get install webkit2gtk-driver xvfb xauth
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../../test/support/data.js';
import { freePort } from '../../test/support/ports.js';

export async function webKit(folder) {
  writeFileSync(join(folder, 'user-dirs.dirs'), `XDG_DOWNLOAD_DIR="${folder}"\n`);
  const port = await freePort();
  const env = { ...process.env, HOME: folder, XDG_CONFIG_HOME: folder };
  // In a process group of its own, so that the screen and the browser end with it.
  const driver = spawn('xvfb-run', ['-a', 'WebKitWebDriver', `--port=${port}`], {
    env,
    stdio: 'ignore',
    detached: true,
  });
  await once(driver, 'spawn');
  const ended = once(driver, 'exit');
  const stop = () => (process.kill(-driver.pid), ended);

  async function call(method, path, body) {
    const response = await fetch(`http://127.0.0.1:${port}/${path}`, { method, body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebKit: ${value.error} ${value.message}`);
    return value;
  }

  try {
    await eventually('the driver', () => call('GET', 'status').catch(() => undefined));
    const session = `session/${(await call('POST', 'session', { capabilities: {} })).sessionId}`;
    return {
      visit: (url) => call('POST', `${session}/url`, { url }),
      run: (script) => call('POST', `${session}/execute/sync`, { script: `return (${script})`, args: [] }),
      close: () => call('DELETE', session).finally(stop),
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
