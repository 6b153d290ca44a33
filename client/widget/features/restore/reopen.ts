// Opens the files of an unfinished upload again, through the handles that the browser gave for them.
import { parseKey, type UploadRecord } from '../../../engine/restore/records.js';
import { rootOf, type Choice, type Source } from '../../choosing/choice.js';
import { fault, type Fault } from '../../fault.js';

type Handle = FileSystemHandle & { requestPermission?: () => Promise<PermissionState> };

export function canReopen({ files, handles }: UploadRecord): boolean {
  const roots = new Set(handles.map((handle) => handle.name));
  return files.every(([key]) => roots.has(rootOf(parseKey(key).path)));
}

async function open(root: FileSystemHandle, names: string[]): Promise<File> {
  let handle = root;
  for (const [index, name] of names.entries()) {
    const folder = handle as FileSystemDirectoryHandle;
    handle = await (index < names.length - 1 ? folder.getDirectoryHandle(name) : folder.getFileHandle(name));
  }
  return (handle as FileSystemFileHandle).getFile();
}

async function mayRead(handle: Handle): Promise<boolean> {
  if (!handle.requestPermission) return true;
  const permission = await handle.requestPermission().catch(() => 'denied');
  return permission === 'granted';
}

/** Needs a click, since the browser may ask for permission. Gives undefined when that is not granted. */
export async function reopen({ files, emptyFolders, handles }: UploadRecord): Promise<Choice | undefined> {
  const permissions = await Promise.all(handles.map(mayRead));
  if (permissions.includes(false)) return undefined;

  const roots = new Map<string | undefined, FileSystemHandle[]>();
  for (const handle of handles) roots.set(handle.name, [...(roots.get(handle.name) ?? []), handle]);
  const sources: Source[] = [];
  const faults: Fault[] = [];
  for (const [key, renamed] of files) {
    const { size, lastModified, path } = parseKey(key);
    const [root, ...names] = path.split('/');
    const opened = await Promise.all((roots.get(root) ?? []).map((handle) => open(handle, names).catch(() => null)));
    // A file whose size or date has changed is not sent unasked: the visitor must choose it again.
    const file = opened.find((found) => found?.size === size && found.lastModified === lastModified);
    if (file) sources.push({ file, path, renamed });
    else faults.push(fault('source_changed', { path }));
  }
  return { sources, emptyFolders, faults, handles };
}
