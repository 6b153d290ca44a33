// HTTP proxies in front of a loopback server: one that a test scripts, and the real nginx.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../../scripts/find-browser.js';
import { eventually } from './data.js';
import { freePort, isListening } from './ports.js';

/**
 * `gateway.intercept(seen, { response, answer, forward })` may deal with a request itself, and then returns something
 * truthy. `answer(status, headers, body)` replies once the body is in, and `forward(onReply)` asks the server and hands
 * its reply over. `gateway.seen` lists every request but the preflights.
 */
export async function startGateway(port, intercept = undefined) {
  const server = createServer((incoming, response) => {
    const { method, url: path, headers } = incoming;
    const seen = { method, path, headers, route: path.split('/').at(-1), size: Number(headers['content-length'] ?? 0) };
    const answer = (status, fields = {}, body = '') =>
      incoming.resume().on('end', () => response.writeHead(status, fields).end(body));
    function forward(onReply = (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers))) {
      const upstream = request({ host: '127.0.0.1', port, method, path, headers, agent: false }, onReply);
      upstream.on('error', () => response.destroy());
      response.on('close', () => upstream.destroy());
      // After an early answer the rest of the body is dropped, as a real proxy does. Otherwise its sender would hang.
      upstream.on('close', () => incoming.unpipe(upstream).resume());
      return incoming.pipe(upstream);
    }
    if (method === 'OPTIONS') return forward();
    gateway.seen.push({ ...seen, time: Date.now() });
    return gateway.intercept?.(seen, { response, answer, forward }) || forward();
  });
  await once(server.listen(await freePort(), '127.0.0.1'), 'listening');
  const gateway = {
    port: server.address().port,
    url: `http://127.0.0.1:${server.address().port}`,
    intercept,
    seen: [],
    requestsTo: (route) => gateway.seen.filter((seen) => seen.route === route),
    close: () => void server.close().closeAllConnections(),
  };
  return gateway;
}

/** nginx with its defaults, and with `directives` added to its one location. */
export function startNginx(port, directives = '') {
  const location = `location / { proxy_pass http://127.0.0.1:${port}; proxy_set_header Host $http_host; ${directives} }`;
  return runNginx((address) => `server { listen ${address}; ${location} }`);
}

/** nginx with ModSecurity and OWASP's Core Rule Set at their defaults, as Debian packages them. */
export function startFirewall(port) {
  const modules = ['ndk_http_module', 'ngx_http_modsecurity_module'].map((name) => `/usr/lib/nginx/modules/${name}.so`);
  if (!modules.every(existsSync)) {
    throw new Error(
      'This test needs ModSecurity. On Debian: apt-get install libnginx-mod-http-modsecurity modsecurity-crs',
    );
  }
  const rules = `modsecurity on;
    modsecurity_rules 'Include /etc/nginx/modsecurity.conf
      SecRuleEngine On
      SecAuditEngine Off
      SecStatusEngine Off
      Include /etc/modsecurity/crs/crs-setup.conf
      Include /usr/share/modsecurity-crs/rules/*.conf';`;
  const location = `location / { proxy_pass http://127.0.0.1:${port}; proxy_set_header Host $http_host; }`;
  return runNginx(
    (address) => `server { listen ${address}; client_max_body_size 0; ${rules} ${location} }`,
    modules.map((path) => `load_module ${path};`).join(' '),
  );
}

/** `serversAt(address)` gives what goes into the `http` block, and `main` what goes before it. */
export async function runNginx(serversAt, main = '') {
  const program = findProgram('nginx') ?? ['/usr/sbin/nginx'].find(existsSync);
  if (!program) throw new Error('This test needs nginx. On Debian: apt-get install nginx-light');
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const folder = mkdtempSync(join(tmpdir(), 'softdrop-nginx-'));
  // Under root, the workers run as another user.
  chmodSync(folder, 0o755);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  writeFileSync(
    join(folder, 'nginx.conf'),
    `${main} daemon off; pid nginx.pid; events {}
    http { access_log off; ${temporary.join(' ')} ${serversAt(`127.0.0.1:${port}`)} }`,
  );
  const child = spawn(program, ['-p', folder, '-c', 'nginx.conf', '-e', 'error.log'], { stdio: 'ignore' });
  const ended = once(child, 'close');
  async function close() {
    child.kill();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  }
  // A request would be passed on, and nginx would then shun for seconds any server that has not started yet.
  await eventually('nginx', () => isListening(port)).catch(async (error) => {
    await close();
    throw error;
  });
  return { port, url, close };
}
