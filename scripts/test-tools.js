// The programs that the tests need besides Node, each with the Debian package that has it.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chromiumOptions, findProgram, testBrowserOptions } from './find-browser.js';

const isDebian = findProgram('apt-get') !== undefined;

const TOOLS = {
  'firefox-esr': () => process.env.FIREFOX ?? findProgram('firefox-esr', 'firefox'),
  'nginx-light': () => findProgram('nginx') ?? existsSync('/usr/sbin/nginx'),
  'libnginx-mod-http-modsecurity': () => existsSync('/usr/lib/nginx/modules/ngx_http_modsecurity_module.so'),
  'modsecurity-crs': () => existsSync('/usr/share/modsecurity-crs/rules'),
  caddy: () => process.env.CADDY || findProgram('caddy'),
  'clamav-daemon': () => findProgram('clamd') ?? existsSync('/usr/sbin/clamd'),
  'fonts-dejavu-core': () => !isDebian || existsSync('/usr/share/fonts/truetype/dejavu'),
  tzdata: () => existsSync('/usr/share/zoneinfo/Asia/Kathmandu'),
  'default-jdk-headless': () => findProgram('javac'),
  'libxml2-utils': () => findProgram('xmllint'),
  python3: () => findProgram('python3'),
  zip: () => findProgram('zip'),
  zstd: () => findProgram('zstd'),
  lz4: () => findProgram('lz4'),
  'xz-utils': () => findProgram('xz'),
  'libarchive-tools': () => findProgram('bsdtar'),
  unzip: () => findProgram('unzip'),
  busybox: () => findProgram('busybox'),
  'util-linux': () => findProgram('prlimit'),
  curl: () => findProgram('curl'),
  wget: () => findProgram('wget'),
  aria2: () => findProgram('aria2c'),
  age: () => findProgram('age'),
  openssl: () => findProgram('openssl'),
  strace: () => findProgram('strace'),
};

/** better-sqlite3 has no prebuilt binary for Node 20, so npm compiles it. */
const COMPILER = ['python3', 'make', 'g++'];

/** Only the full browser has a PDF viewer. */
const BROWSERS = { 'chromium-headless-shell': testBrowserOptions, chromium: chromiumOptions };

async function missingBrowsers() {
  const { chromium } = await import('playwright');
  return Object.keys(BROWSERS).filter(
    (name) => !existsSync(BROWSERS[name]().executablePath ?? chromium.executablePath()),
  );
}

async function missingPackages() {
  const missing = Object.keys(TOOLS).filter((name) => !TOOLS[name]());
  return [...(await missingBrowsers()), ...missing];
}

/** A failure shows in apt's output, and in what is still missing afterwards. */
function installFromDebian(packages) {
  const [program, ...args] = [...(process.getuid() === 0 ? [] : ['sudo']), 'sh', 'scripts/apt-install.sh', ...packages];
  console.log(`Installing what the tests need: ${packages.join(' ')}`);
  spawnSync(program, args, { stdio: 'inherit' });
}

export function ensureCompiler() {
  const missing = COMPILER.filter((name) => !findProgram(name));
  if (isDebian && missing.length > 0) installFromDebian(missing);
}

/** On Debian it installs them. Elsewhere it has Playwright fetch Chromium, and says what else is missing. */
export async function ensureTestTools() {
  let missing = await missingPackages();
  if (isDebian && missing.length > 0) {
    installFromDebian(missing);
    missing = await missingPackages();
  }
  if (missing.some((name) => name in BROWSERS)) {
    spawnSync('npx playwright install chromium', { stdio: 'inherit', shell: true });
  }
  missing = await missingPackages();
  if (missing.length === 0) return;
  console.error(
    `The tests need programs that are not on PATH. On Debian:\n\n  sudo apt-get install ${missing.join(' ')}\n`,
  );
  console.error('The variables CHROMIUM and FIREFOX can name browsers that are installed elsewhere.');
  process.exit(1);
}
