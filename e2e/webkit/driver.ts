// WebKitGTK's MiniBrowser on a virtual screen, driven over WebDriver. Playwright drives only its own patched WebKit.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { findProgram } from '../../scripts/find-browser.js';
import { call } from '../../test/support/api.js';
import { eventually } from '../../test/support/data.js';
import { freePort } from '../../test/support/ports.js';

const ELEMENT_ID = 'element-6066-11e4-a52e-4f735466cecf';

/** Runs in the page. `>>>` steps into a shadow root. */
function query(selector) {
  const [outer, inner] = selector.split(' >>> ');
  const element = document.querySelector(outer);
  return (inner ? element?.shadowRoot?.querySelector(inner) : element) ?? null;
}

async function command(url, method, body) {
  const { status, json } = await call(url, { method, body: JSON.stringify(body) });
  if (status !== 200) throw new Error(`WebKit answered ${json.value.error}: ${json.value.message}`);
  return json.value;
}

function pageOf(session) {
  const post = (path, body = {}) => command(`${session}/${path}`, 'POST', body);
  const evaluate = (work, ...args) => post('execute/sync', { script: `return (${work})(...arguments)`, args });
  const find = (selector) => eventually(selector, () => evaluate(query, selector), 60_000);
  const act = async (selector, action, body) => post(`element/${(await find(selector))[ELEMENT_ID]}/${action}`, body);
  return {
    evaluate,
    find,
    goto: (url) => post('url', { url }),
    reload: () => post('refresh'),
    click: (selector) => act(selector, 'click'),
    /** A file input takes paths, one to a line. */
    type: (selector, text) => act(selector, 'value', { text }),
    /** Drags with the mouse from the middle of an element, by `x` pixels. */
    async drag(selector, x) {
      const actions = [
        { type: 'pointerMove', origin: await find(selector), x: 0, y: 0 },
        { type: 'pointerDown', button: 0 },
        { type: 'pointerMove', origin: 'pointer', x, y: 0 },
        { type: 'pointerUp', button: 0 },
      ];
      await post('actions', { actions: [{ type: 'pointer', id: 'mouse', actions }] });
    },
    hrefOf: async (selector) => evaluate((link) => link.href, await find(selector)),
  };
}

/** `home` is a scratch folder for all that the browser writes. */
export async function startWebKit(home, atEnd) {
  if (!findProgram('WebKitWebDriver') || !findProgram('xvfb-run'))
    throw new Error('This test needs WebKit. On Debian: apt-get install webkit2gtk-driver xvfb xauth');
  const port = await freePort();
  const options = { env: { PATH: process.env.PATH, HOME: home, LANG: 'C.UTF-8' }, stdio: 'ignore', detached: true };
  const driver = spawn('xvfb-run', ['--auto-servernum', 'WebKitWebDriver', `--port=${port}`], options);
  const ended = once(driver, 'close');
  atEnd(async () => {
    // The whole group: the screen, the driver and the browser.
    if (driver.exitCode === null) process.kill(-driver.pid);
    await ended;
  });
  const base = `http://127.0.0.1:${port}`;
  await eventually('the driver', () => command(`${base}/status`, 'GET').catch(() => false));
  const { sessionId } = await command(`${base}/session`, 'POST', { capabilities: {} });
  return pageOf(`${base}/session/${sessionId}`);
}
