// The programs that the tests need besides Node, each with the Debian package that has it.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chromiumOptions, findProgram, testBrowserOptions } from './find-browser.js';

const TOOLS = {
  'firefox-esr': () => process.env.FIREFOX ?? findProgram('firefox-esr', 'firefox'),
  'nginx-light': () => findProgram('nginx') ?? existsSync('/usr/sbin/nginx'),
  'default-jdk-headless': () => findProgram('javac'),
  'libxml2-utils': () => findProgram('xmllint'),
  python3: () => findProgram('python3'),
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

/** As root on Debian it installs them. Otherwise it has Playwright fetch Chromium, and says how to get the rest. */
export async function ensureTestTools() {
  let missing = await missingPackages();
  if (missing.length > 0 && process.getuid?.() === 0 && findProgram('apt-get')) {
    const options = { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
    execFileSync('apt-get', ['update', '-qq'], options);
    execFileSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...missing], options);
  } else if (missing.some((name) => name in BROWSERS)) {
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
