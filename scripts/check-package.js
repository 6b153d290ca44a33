// Lints the packed package, installs it as the manual says, and uses each installation. Each argument is a newer `node`,
// which is tried with npm 11 and 12: `npm run test:package -- /opt/node24/bin/node`.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const scratch = mkdtempSync(join(tmpdir(), 'softdrop-package-'));
const tool = (name) => resolve('node_modules/.bin', name);
const show = (program, args, options) =>
  execFileSync(program, args, { stdio: ['ignore', 'inherit', 'inherit'], ...options });
const read = (program, ...args) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();

/** The folder with the `npm` command of that major version. */
function installNpm(major) {
  const prefix = join(scratch, `npm${major}`);
  show('npm', ['install', '--silent', '--prefix', prefix, `npm@${major}`]);
  return join(prefix, 'node_modules/.bin');
}

function environmentFor(node, npmFolder = []) {
  const prefix = dirname(dirname(realpathSync(node)));
  const hasHeaders = existsSync(join(prefix, 'include/node/node.h'));
  return {
    ...process.env,
    PATH: [npmFolder, dirname(node), process.env.PATH].flat().join(delimiter),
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
function tryInstalling(name, source, env) {
  const options = { cwd: mkdtempSync(join(scratch, 'project-')), env };
  writeFileSync(join(options.cwd, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  cpSync('scripts/package', options.cwd, { recursive: true });
  show('npm', ['install', source], options);
  const { status, stderr } = spawnSync('node', ['use.js'], {
    ...options,
    stdio: ['ignore', 'inherit', 'pipe'],
    encoding: 'utf8',
    timeout: 300_000,
  });
  process.stderr.write(stderr);
  assert.ok(status === 0 && stderr === '', `Installed from ${name}, the package failed or printed a warning.`);
  console.log(`Installed from ${name} with ${versionsIn(env)}, the package works.`);
  return options.cwd;
}

function versionsIn(env) {
  return ['node', 'npm'].map((name) => `${name} ${execFileSync(name, ['--version'], { env })}`.trim()).join(' and ');
}

/** Runs the manual's commands as they are printed: the guide's in a fresh clone, and then the README's. */
function followManual(env) {
  const [cwd, prefix] = ['clone-', 'global-'].map((name) => mkdtempSync(join(scratch, name)));
  const options = { cwd, env: { ...env, npm_config_prefix: prefix } };
  const printed = (page, pattern) => show('sh', ['-c', pattern.exec(readFileSync(page, 'utf8'))[1]], options);
  const checkServes = (command) => show('node', [resolve('scripts/package/serves.js'), command], options);
  show('git', ['clone', '--quiet', '.', cwd]);
  printed('docs/organisation.md', /^cd \S+ && (.*)$/m);
  checkServes(join(cwd, 'dist/server/cli/main.js'));
  show('git', ['diff', '--exit-code'], options);
  printed('README.md', /`(npm pack)`/);
  printed('README.md', /`(npm install -g [^`]+)`/);
  checkServes(join(prefix, 'bin/softdrop'));
  console.log(`The manual's commands work with ${versionsIn(env)}.`);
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
  const here = environmentFor(process.execPath);
  checkTypes(tryInstalling('its tarball', tarball, here));
  const nodes = process.argv.slice(2).map((node) => resolve(node));
  const npms = nodes.length > 0 ? [11, 12].map(installNpm) : [];
  const newer = nodes.flatMap((node) => npms.map((npm) => environmentFor(node, npm)));
  for (const env of newer) tryInstalling('its tarball', tarball, env);
  // These two build the package again, so each is run once. npm 12 installs nothing from git unless it is told to.
  const source = `git+${pathToFileURL('.').href}#${read('git', 'rev-parse', 'HEAD')}`;
  tryInstalling('git', source, newer[0] ?? here);
  followManual(newer.at(-1) ?? here);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
