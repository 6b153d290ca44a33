// The browser, the site and the servers of a benchmark, and one timed upload among them.
import assert from 'node:assert/strict';
import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { chromium } from 'playwright';
import { bundleUppy } from '../../e2e/support/uppy-page.js';
import { chooserOpenedBy } from '../../e2e/support/widget.js';
import { chromiumOptions } from '../../scripts/find-browser.js';
import { plus } from '../../test/support/api.js';
import { startCommand } from '../../test/support/command.js';
import { runNginx, startNginx } from '../../test/support/gateway.js';
import { makeCertificate } from '../../test/support/tls.js';
import { startRelay } from '../../test/support/relay.js';
import { unzipAt } from '../../test/support/zip.js';
import { CONTENDERS } from './contenders.js';
import { md5Of } from './files.js';
import { pagePeakMiB } from './memory.js';

const TIME_TO_CHOOSE_MS = 1000;
const TICKS_PER_SECOND = 100;
const PATIENCE_MS = 15 * 60_000;

async function startSite() {
  const scripts = {
    '/uppy.js': await bundleUppy(),
    '/jquery.js': readFileSync('node_modules/jquery/dist/jquery.js'),
    '/webuploader.js': readFileSync('node_modules/webuploader/dist/webuploader.js'),
  };
  const site = createServer(({ url }, response) => {
    response.setHeader('content-type', `text/${scripts[url] ? 'javascript' : 'html'}; charset=utf-8`);
    const query = new URL(url, 'http://site').searchParams;
    response.end(
      scripts[url] ?? `<!doctype html><title>Bench</title>${CONTENDERS[query.get('name')]?.body(query.get('server'))}`,
    );
  });
  await once(site.listen(0, '127.0.0.1'), 'listening');
  return site;
}

/** nginx with TLS and HTTP/2, whose windows are left at their defaults. */
function startHttp2Front(port, { cert, key }) {
  return runNginx(
    (address) => `server {
      listen ${address} ssl http2; ssl_certificate ${cert}; ssl_certificate_key ${key};
      location / {
        proxy_pass http://127.0.0.1:${port}; proxy_http_version 1.1; proxy_request_buffering off; client_max_body_size 0;
        proxy_set_header Host $http_host; proxy_set_header X-Forwarded-Proto https;
      }
    }`,
  );
}

/** Runs in the page: the clock starts at the pick, before any listener of the contender's. */
export function armClock() {
  const input = (document.querySelector('soft-drop')?.shadowRoot ?? document).querySelector('input[type=file]');
  window.outcome = new Promise((resolve, reject) => {
    const start = () => {
      const pickedAt = (window.pickedAt = Date.now());
      window.upload([...input.files]).then((result) => {
        resolve({
          pickedAt,
          doneAt: Date.now(),
          lastByteAt: window.lastByteAt,
          url: result?.url,
          key: result?.pageUrl?.split('#')[1],
          deleteUrl: result?.deleteUrl,
        });
      }, reject);
    };
    input.addEventListener('input', start, { capture: true, once: true });
  });
}

export class Arena {
  static async open(folder) {
    const arena = new Arena();
    arena.peerFolder = join(folder, 'peers');
    arena.keyFile = join(folder, 'key.txt');
    mkdirSync(arena.peerFolder);
    await arena.startPeers();
    arena.certificate = makeCertificate(folder);
    arena.site = await startSite();
    arena.browser = await chromium.launch(chromiumOptions());
    arena.server = await startCommand({ DATA_DIR: join(folder, 'data') });
    return arena;
  }

  async startPeers() {
    this.peerProcess = fork('bench/speed/peer-server.js', [this.peerFolder]);
    [this.peers] = await once(this.peerProcess, 'message');
  }

  /** Starts a contender's server anew, so that its next upload is its first. */
  async restartServer(name = 'Softdrop') {
    if (CONTENDERS[name].ours) {
      await this.server.stop('SIGTERM');
      await this.server.start();
    } else {
      this.peerProcess.kill();
      await this.startPeers();
    }
  }

  /**
   * A new visitor picks the files. `link` shapes the way to the server; without it there is no relay.
   * It may also put `nginx` with its defaults or with `http2` before the server, and be cut every `cutEveryMs`.
   */
  async begin(name, files, link) {
    const { setUp, ours } = CONTENDERS[name];
    const port = ours ? this.server.port : this.peers.port;
    const { http2, nginx, cutEveryMs, ...shape } = link ?? {};
    const front = await (http2 ? startHttp2Front(port, this.certificate) : nginx ? startNginx(port) : undefined);
    const relay = link && (await startRelay(front?.port ?? port, shape));
    const page = await (await this.browser.newContext({ ignoreHTTPSErrors: http2 })).newPage();
    page.setDefaultTimeout(PATIENCE_MS);
    const server = `${http2 ? 'https' : 'http'}://127.0.0.1:${relay?.port ?? port}`;
    await page.goto(`http://localhost:${this.site.address().port}/?${new URLSearchParams({ name, server })}`);
    await page.evaluate(setUp, { server });
    await page.evaluate(armClock);
    // Peers leave their writes to the system, which must not still be at them.
    execFileSync('sync');
    const button = page.getByRole('button', { name: /^Choose files$/i });
    const dialog = await chooserOpenedBy(page, () => button.click());
    await page.waitForTimeout(TIME_TO_CHOOSE_MS);
    const cpuBefore = await this.cpuSeconds();
    const picking = dialog.setFiles(files.map(({ path }) => path));
    const cutting = cutEveryMs && setInterval(relay.cut, cutEveryMs);
    const leave = async () => {
      clearInterval(cutting);
      await page.context().close();
      relay?.close();
      await front?.close();
    };
    return { page, relay, picking, leave, cpuBefore };
  }

  /** One upload from the pick to its end, with the bytes that arrived checked. `meanwhile` gets the relay. */
  async run(name, files, { link, meanwhile, keep = false } = {}) {
    const { page, relay, picking, leave, cpuBefore } = await this.begin(name, files, link);
    const [outcome] = await Promise.all([page.evaluate(() => window.outcome), picking, meanwhile?.(relay)]);
    const cpu = Object.entries(await this.cpuSeconds()).map(([part, seconds]) => [part, seconds - cpuBefore[part]]);
    const [sent, pageMiB] = [relay?.offered, pagePeakMiB()];
    await leave();
    const direct = (url) => this.server.url + new URL(url).pathname;
    const url = CONTENDERS[name].ours ? direct(outcome.url) : undefined;
    assert.deepEqual(
      (outcome.key ? [await this.decrypted(url, outcome.key)] : await this.arrived(url, files.length)).sort(),
      files.map(({ md5 }) => md5).sort(),
      `${name} delivered other bytes`,
    );
    const remove = () => (url ? fetch(direct(outcome.deleteUrl), { method: 'DELETE' }) : this.clearPeers());
    if (!keep) await remove();
    return {
      ms: outcome.doneAt - outcome.pickedAt,
      tailMs: outcome.doneAt - outcome.lastByteAt,
      sent,
      pageMiB,
      url,
      remove,
      cpu: Object.fromEntries(cpu),
    };
  }

  async arrived(url, count) {
    if (url)
      return count > 1
        ? Object.values((await unzipAt(url)).files)
        : [await md5Of((await fetch(plus(url, 'simple=y'))).body)];
    const md5s = [];
    for (const name of readdirSync(this.peerFolder).filter((name) => !name.endsWith('.json'))) {
      md5s.push(await md5Of(createReadStream(join(this.peerFolder, name))));
    }
    return md5s;
  }

  /** The MD5 of an encrypted transfer's first file, as `age` opens it. */
  async decrypted(url, key) {
    writeFileSync(this.keyFile, key);
    const age = spawn('age', ['-d', '-i', this.keyFile], { stdio: ['pipe', 'pipe', 'inherit'] });
    const [md5] = await Promise.all([md5Of(age.stdout), pipeline((await fetch(plus(url, 'file=1'))).body, age.stdin)]);
    return md5;
  }

  clearPeers() {
    for (const name of readdirSync(this.peerFolder)) rmSync(join(this.peerFolder, name));
  }

  /** What each part has used so far. The browser's own process reads the files, and its network process sends them. */
  async cpuSeconds() {
    this.devtools ??= await this.browser.newBrowserCDPSession();
    const { processInfo } = await this.devtools.send('SystemInfo.getProcessInfo');
    const inBrowser = (type) => processInfo.reduce((sum, info) => sum + (type.test(info.type) ? info.cpuTime : 0), 0);
    const ofProcess = (pid) => {
      const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15);
      return (Number(user) + Number(system)) / TICKS_PER_SECOND;
    };
    return {
      page: inBrowser(/renderer|GPU/),
      browser: inBrowser(/browser/),
      network: inBrowser(/network/),
      server: ofProcess(this.server.pid) + ofProcess(this.peerProcess.pid),
    };
  }

  /** From Linux's account of the server's process. */
  serverUse() {
    const read = (file, name) =>
      Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(readFileSync(`/proc/${this.server.pid}/${file}`, 'utf8'))[1]);
    return { peakMiB: read('status', 'VmHWM') / 1024, written: read('io', 'write_bytes') };
  }

  async close() {
    await this.browser.close();
    await this.server.close();
    this.peerProcess.kill();
    this.site.close().closeAllConnections();
  }
}
