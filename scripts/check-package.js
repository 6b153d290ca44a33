// Lints the packed package, installs it as users do, from its tarball and from git, and uses each installation.
// Each argument is another `node` to install the tarball for: `npm run test:package -- /opt/node24/bin/node`.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const scratch = mkdtempSync(join(tmpdir(), 'softdrop-package-'));
const tool = (name) => resolve('node_modules/.bin', name);
const show = (program, args, options) =>
  execFileSync(program, args, { stdio: ['ignore', 'inherit', 'inherit'], ...options });
const read = (program, ...args) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();

function environmentFor(node) {
  const prefix = dirname(dirname(realpathSync(node)));
  const hasHeaders = existsSync(join(prefix, 'include/node/node.h'));
  return {
    ...process.env,
    PATH: [dirname(node), process.env.PATH].join(delimiter),
    // With that Node's own headers, better-sqlite3 is compiled for it and nothing is downloaded.
    ...(hasHeaders && { npm_config_nodedir: prefix, npm_config_build_from_source: 'true' }),
    // Optimising SQLite would take most of the time of this check.
    CFLAGS: '-O0',
    CXXFLAGS: '-O0',
    JOBS: 'max',
    // `softdrop send` keeps its owner secret there.
    XDG_STATE_HOME: join(scratch, 'state'),
  };
}

/** Gives the folder of a new project that has installed the package and used it. */
function tryInstalling(name, source, node = process.execPath) {
  const options = { cwd: mkdtempSync(join(scratch, 'project-')), env: environmentFor(node) };
  const manifest = { private: true, type: 'module', allowScripts: { 'better-sqlite3': true } };
  writeFileSync(join(options.cwd, 'package.json'), JSON.stringify(manifest));
  cpSync('scripts/package', options.cwd, { recursive: true });
  show('npm', ['install', source], options);
  const { status, stderr } = spawnSync(node, ['use.js'], {
    ...options,
    stdio: ['ignore', 'inherit', 'pipe'],
    encoding: 'utf8',
    timeout: 300_000,
  });
  process.stderr.write(stderr);
  assert.ok(status === 0 && stderr === '', `Installed from ${name}, the package failed or printed a warning.`);
  console.log(`Installed from ${name} on Node ${read(node, '--version')}, the package works.`);
  return options.cwd;
}

/** The project has none of the development dependencies, and the declarations are checked too. */
function checkTypes(cwd) {
  const common = '--noEmit --strict --target es2023'.split(' ');
  const nodeTypes = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
  show(tool('tsc'), [...common, '--module', 'nodenext', '--lib', 'es2023', ...nodeTypes, 'server.ts'], { cwd });
  show(tool('tsc'), [...common, '--module', 'preserve', '--lib', 'es2023,dom', 'page.ts'], { cwd });
  console.log('Its types serve a server without the DOM, and a page without Node.');
}

/** What `npm start` installs must be enough for the whole build, and declare that it runs on this Node. */
function checkFreshClone() {
  const cwd = join(scratch, 'clone');
  show('git', ['clone', '--quiet', '.', cwd]);
  // Without scripts, SQLite is not compiled once more.
  const env = { ...process.env, npm_config_ignore_scripts: 'true' };
  const prepare = (flags, more) =>
    show(process.execPath, ['scripts/prepare-checkout.js', ...flags], { cwd, env: { ...env, ...more } });
  prepare(['--to-serve'], { npm_config_engine_strict: 'true' });
  for (const name of ['playwright', 'eslint', '@uppy/core'])
    assert.ok(!existsSync(join(cwd, 'node_modules', name)), `npm start has installed ${name}.`);
  renameSync(join(cwd, 'dist'), join(scratch, 'dist'));
  prepare([]);
  assert.ok(existsSync(join(cwd, 'node_modules/playwright')), 'npm test has not installed the rest.');
  show('diff', ['-rq', join(scratch, 'dist'), join(cwd, 'dist')]);
  console.log('A fresh clone builds the same without the development dependencies.');
}

try {
  const tarball = join(scratch, read('npm', 'pack', '--silent', '--pack-destination', scratch).split('\n').at(-1));
  show(tool('publint'), ['run', tarball, '--strict']);
  show(tool('attw'), [tarball, '--profile', 'esm-only', '--no-definitely-typed']);
  checkFreshClone();
  checkTypes(tryInstalling('its tarball', tarball));
  for (const node of process.argv.slice(2)) tryInstalling('its tarball', tarball, resolve(node));
  tryInstalling('git', `git+${pathToFileURL('.').href}#${read('git', 'rev-parse', 'HEAD')}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
