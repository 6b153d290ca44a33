// Certificates for loopback, and proxies that use them.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { findProgram } from '../../scripts/find-browser.js';
import { eventually } from './data.js';
import { runNginx } from './gateway.js';
import { freePort } from './ports.js';

/** Writes a self-signed certificate for localhost and its key into `folder`. */
export function makeCertificate(folder, name = 'site') {
  const [cert, key] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30'.split(' ');
  const names = ['-subj', `/CN=${name}`, '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  execFileSync('openssl', [...request, ...names, '-out', cert, '-keyout', key], { stdio: 'ignore' });
  return { cert, key };
}

/** The common name of the certificate that a new connection gets. Undefined if there is no handshake. */
export async function certificateNameAt(port) {
  const socket = connect({ host: '127.0.0.1', port, servername: 'localhost', rejectUnauthorized: false });
  try {
    await once(socket, 'secureConnect');
    return socket.getPeerCertificate().subject.CN ?? '';
  } catch {
    return undefined;
  } finally {
    socket.destroy();
  }
}

/** The manual's code blocks in `language`, as printed. */
export function recipes(language, page = 'proxies') {
  const blocks = readFileSync(`docs/${page}.md`, 'utf8').matchAll(/^```(\w+)\n(.*?)^```/gms);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]);
}

/** Runs a recipe for nginx with only its ports and its certificate's paths replaced. `ca` is the file to trust. */
export async function startNginxRecipe(recipe, upstreamPort, { cert, key }) {
  const { port, close } = await runNginx((address) =>
    recipe
      .replaceAll('127.0.0.1:3000', `127.0.0.1:${upstreamPort}`)
      .replace('listen 443', `listen ${address}`)
      .replace(/\/etc\/ssl\/\S+\.pem/, cert)
      .replace(/\/etc\/ssl\/\S+\.key/, key),
  );
  return { port, url: `https://localhost:${port}`, ca: cert, close };
}

/** Caddy signs with an authority of its own, stays on loopback, and leaves the machine's trust store alone. */
const CADDY_OPTIONS = `{
  admin off
  local_certs
  skip_install_trust
  ocsp_stapling off
  auto_https disable_redirects
  default_bind 127.0.0.1
}`;

/** Runs a recipe for Caddy with only its site's address and its upstream's port replaced. */
export async function startCaddyRecipe(recipe, upstreamPort) {
  const program = process.env.CADDY || findProgram('caddy');
  if (!program) throw new Error('This test needs caddy, on PATH or named by CADDY. On Debian: apt-get install caddy');
  const [port, folder] = [await freePort(), mkdtempSync(join(tmpdir(), 'softdrop-caddy-'))];
  const site = recipe.replace('files.example.org', `localhost:${port}`).replace(':3000', `:${upstreamPort}`);
  writeFileSync(join(folder, 'Caddyfile'), `${CADDY_OPTIONS}\n${site}`);
  const env = { HOME: folder, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
  const child = spawn(program, ['run'], { cwd: folder, env, stdio: ['ignore', 'ignore', 'pipe'] });
  let output = '';
  child.stderr.on('data', (text) => (output += text));
  const ended = once(child, 'close');
  async function close() {
    child.kill('SIGKILL');
    await ended;
    rmSync(folder, { recursive: true, force: true });
  }
  await eventually('Caddy', async () => {
    if (child.exitCode !== null) throw new Error(`Caddy ended: ${output}`);
    return (await certificateNameAt(port)) !== undefined;
  }).catch(async (error) => {
    await close();
    throw error;
  });
  return { port, url: `https://localhost:${port}`, ca: join(folder, 'caddy/pki/authorities/local/root.crt'), close };
}
