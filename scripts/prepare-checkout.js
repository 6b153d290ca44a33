// Lets `npm start` and `npm test` work on a fresh clone: installs and builds what is missing or out of date.
// With `--to-serve` it leaves out the development dependencies, unless they are there already.
// It runs before any package is installed, so it imports none.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ensureCompiler, ensureTestTools } from './test-tools.js';

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const run = (command) => execSync(command, { stdio: 'inherit' });

const { packages } = readJson('package-lock.json');
const forServing = Object.keys({ ...packages[''].dependencies, ...packages['scripts/build'].dependencies });
const forDeveloping = Object.keys(packages[''].devDependencies);

// The lock file has the better-sqlite3 that runs on Node 20, which has to be compiled there. The next one, for Node 22
// and later, brings its binaries along, and does not abort when it meets Node 24.19.
const NEWER = parseInt(process.versions.node, 10) >= 22 ? { 'better-sqlite3': '13.2.0' } : {};

function isInstalled(name) {
  const manifest = join('node_modules', name, 'package.json');
  return (
    existsSync(manifest) && readJson(manifest).version === (NEWER[name] ?? packages[`node_modules/${name}`].version)
  );
}

function isBuilt() {
  const builtAt = statSync('dist/.built', { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const sources = ['shared', 'server', 'client', 'scripts']
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path)))
    .filter((path) => !path.endsWith('.test.ts'));
  return ['package.json', 'vite.config.ts', ...sources].every((path) => statSync(path).mtimeMs <= builtAt);
}

// npm removes what it is told to omit, so a developer's checkout stays a full one.
const isFull = !process.argv.includes('--to-serve') || existsSync('node_modules/vitest');
const needed = isFull ? [...forServing, ...forDeveloping] : forServing;
const isForTests = process.argv.includes('--test-tools');
if (!needed.every(isInstalled)) {
  const newer = Object.entries(NEWER).map(([name, version]) => ` --no-save ${name}@${version}`);
  if (isForTests && newer.length === 0) ensureCompiler();
  run(`npm install ${isFull ? '--include' : '--omit'}=dev${newer.join('')}`);
}
if (!isBuilt()) run('npm run build');
if (isForTests) await ensureTestTools();
