import { readFileSync } from 'node:fs';
import { availableParallelism, loadavg } from 'node:os';

export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}

/** The most memory that a process has had resident, in MiB. */
export function peakMemory(pid) {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}

export function describeMachine() {
  return `Node ${process.versions.node}, ${availableParallelism()} cores, load average ${loadavg()[0].toFixed(1)} at the start`;
}

/** The CPU time that all threads of a process have used, in user and kernel mode. Linux counts it in hundredths. */
export function cpuSeconds(pid) {
  const [user, kernel] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(kernel)) / 100;
}
