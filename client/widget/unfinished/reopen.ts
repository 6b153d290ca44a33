// Opens the files of an unfinished upload again, through the handles that the browser gave for them.
import type { Choice, Source } from '../choosing/sources.js';
import { fault, type Fault } from '../fault.js';
import type { Unfinished } from './store.js';

type Handle = FileSystemHandle & { requestPermission?: () => Promise<PermissionState> };

/** The path that a file had when it was chosen ends its key. */
const sourcePath = (key: string): string => key.replace(/^(-?\d+:){2}/, '');

export function canReopen({ files, handles }: Unfinished): boolean {
  const roots = new Set(handles.map((handle) => handle.name));
  return files.every(([key]) => roots.has(sourcePath(key).split('/')[0] ?? ''));
}

async function open(root: FileSystemHandle, names: string[]): Promise<File> {
  let handle = root;
  for (const [index, name] of names.entries()) {
    const folder = handle as FileSystemDirectoryHandle;
    handle = await (index < names.length - 1 ? folder.getDirectoryHandle(name) : folder.getFileHandle(name));
  }
  return (handle as FileSystemFileHandle).getFile();
}

/** Needs a click, since the browser may ask for permission. Gives undefined when that is not granted. */
export async function reopen({ files, handles }: Unfinished): Promise<Choice | undefined> {
  const ask = async (handle: Handle): Promise<boolean> =>
    ((await handle.requestPermission?.().catch(() => 'denied')) ?? 'granted') === 'granted';
  if (!(await Promise.all(handles.map(ask))).every(Boolean)) return undefined;

  const roots = new Map<string | undefined, FileSystemHandle[]>();
  for (const handle of handles) roots.set(handle.name, [...(roots.get(handle.name) ?? []), handle]);
  const sources: Source[] = [];
  const faults: Fault[] = [];
  for (const [key, renamed] of files) {
    const path = sourcePath(key);
    const [root, ...names] = path.split('/');
    const opened = await Promise.all((roots.get(root) ?? []).map((handle) => open(handle, names).catch(() => null)));
    // Only the very file that was chosen: one that has changed since is for the visitor to choose again.
    const file = opened.find((found) => found && key.startsWith(`${found.size}:${found.lastModified}:`));
    if (file) sources.push({ file, path, renamed });
    else faults.push(fault('source_changed', { path }));
  }
  return { sources, faults, handles };
}
