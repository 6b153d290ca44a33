// Someone at a terminal, with the built command.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { COMMAND } from './command.js';
import { eventually, md5 } from './data.js';
import { scratchFolder } from './engine.js';

/** A user with a working folder that holds `files`, and a state folder of their own. */
export function user(files = {}, env = {}) {
  const [cwd, state] = [scratchFolder(files), scratchFolder()];
  function start(...args) {
    const child = spawn(process.execPath, [COMMAND, ...args], { cwd, env: { XDG_STATE_HOME: state, ...env } });
    onTestFinished(() => void child.kill());
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
    return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
  }
  return {
    cwd,
    state,
    start,
    /** Runs the command at the end of a pipe. */
    pipe(input, ...args) {
      const { child, ended } = start(...args);
      child.stdin.on('error', () => undefined).end(input);
      return ended;
    },
    run: (...args) => start(...args).ended,
    async interrupt(args, when) {
      const { child, ended } = start(...args);
      await eventually('the moment to interrupt', when);
      child.kill('SIGINT');
      expect(await ended).toMatchObject({ code: 130, stdout: '', stderr: expect.stringContaining('same command') });
    },
    listing: () => readdirSync(cwd, { recursive: true }).sort(),
    md5Of: (name) => md5(readFileSync(join(cwd, name))),
  };
}

export const failure = (code, text) => ({ code, stdout: '', stderr: expect.stringContaining(text) });
