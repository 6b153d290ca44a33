// The memory of browsers that this process has started, from Linux's account of their processes.
import { readdirSync, readFileSync } from 'node:fs';

/** The command lines of the processes that run pages and their workers, in Chromium, Firefox and WebKit. */
const PAGE_PROCESS = /--type=renderer|-contentproc|WebKitWebProcess/;

function read(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    // The process has ended.
    return '';
  }
}

const figureOf = (pid, name) => Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(read(pid, 'status'))?.[1] ?? 0);

const isOurs = (pid) => pid === process.pid || (pid > 1 && isOurs(figureOf(pid, 'PPid')));

/** The highest peak of resident memory among them, in MiB. It includes the browser's code that the process has used. */
export function pagePeakMiB() {
  const pids = readdirSync('/proc').map(Number).filter(isOurs);
  const pages = pids.filter((pid) => PAGE_PROCESS.test(read(pid, 'cmdline')));
  if (pages.length === 0) throw new Error('No process of a page was found.');
  return Math.max(...pages.map((pid) => figureOf(pid, 'VmHWM'))) / 1024;
}
