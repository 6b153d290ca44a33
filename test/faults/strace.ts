import { readFileSync } from 'node:fs';

/** How to start the command under strace, which with -D leaves it the process that was started. */
export function traced(logPath, flags, env = {}) {
  // The filter makes tracing cheap, but no signal is injected through it.
  const filter = flags.some((flag) => flag.includes('signal=')) ? [] : ['--seccomp-bpf'];
  return {
    wrapper: ['strace', '-D', '-f', ...filter, '-qq', '-y', '-o', logPath, ...flags],
    // File operations that go through io_uring make no system call of their own.
    env: { UV_USE_IO_URING: '0', ...env },
  };
}

/** The calls that succeeded, in the order of their ends. `began` is how many had ended when it began. */
export function callsIn(logPath) {
  const calls = [];
  const unfinished = new Map();
  for (const line of readFileSync(logPath, 'latin1').split('\n')) {
    const [, thread, rest = ''] = /^(\d+) +(.*)$/.exec(line) ?? [];
    if (rest.endsWith('<unfinished ...>')) {
      unfinished.set(thread, { text: rest.slice(0, -17), began: calls.length });
      continue;
    }
    const [, ending] = /^<\.\.\. \w+ resumed>(.*)$/.exec(rest) ?? [];
    const { text, began } = ending ? unfinished.get(thread) : { text: '', began: calls.length };
    const [, name, args] = /^(\w+)\((.*)\) += \d/.exec(text + (ending ?? rest)) ?? [];
    if (name) calls.push({ name, args, began });
  }
  return calls;
}
