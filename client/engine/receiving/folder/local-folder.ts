// A folder that the visitor has chosen, through the browser's File System Access API.
import { baseName } from '../../../../shared/paths.js';

type Movable = FileSystemFileHandle & { move?: (name: string) => Promise<void> };

const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));

function ifAbsent(error: Error): undefined {
  if (error.name === 'NotFoundError') return undefined;
  throw error;
}

/** A file that is written under another name, so that not even a closed tab leaves a part of it under its own. */
export class Draft {
  private constructor(
    private readonly folder: FileSystemDirectoryHandle,
    private readonly handle: Movable,
    private readonly stream: FileSystemWritableFileStream,
  ) {}

  static async begin(folder: FileSystemDirectoryHandle, name: string): Promise<Draft> {
    const handle = await folder.getFileHandle(name, { create: true });
    try {
      return new Draft(folder, handle, await handle.createWritable());
    } catch (error) {
      await folder.removeEntry(name).catch(() => undefined);
      throw error;
    }
  }

  /** `bytes` are free again once it resolves. */
  write(bytes: Uint8Array<ArrayBuffer>): Promise<void> {
    return this.stream.write(bytes);
  }

  /** Gives it its name. Says false, and changes nothing, if a file has that name and is not to be replaced. */
  async finish(name: string, { replaces }: { replaces: boolean }): Promise<boolean> {
    await this.stream.close();
    const earlier = await this.folder.getFileHandle(name).catch(ifAbsent);
    if (earlier && !replaces) return false;
    const isMoved = await this.handle.move?.(name).then(
      () => true,
      () => false,
    );
    if (!isMoved) await this.copyTo(name, earlier);
    return true;
  }

  async discard(): Promise<void> {
    await this.stream.abort().catch(() => undefined);
    await this.folder.removeEntry(this.handle.name).catch(() => undefined);
  }

  /** Some browsers rename files only in their own storage. An earlier file stays whole until the copy is. */
  private async copyTo(name: string, earlier: FileSystemFileHandle | undefined): Promise<void> {
    const target = earlier ?? (await this.folder.getFileHandle(name, { create: true }));
    try {
      await (await this.handle.getFile()).stream().pipeTo(await target.createWritable());
    } catch (error) {
      if (!earlier) await this.folder.removeEntry(name).catch(() => undefined);
      throw error;
    }
    await this.discard();
  }
}

/** Paths are relative, with `/` between their names. The browser refuses any name that would lead outside. */
export class LocalFolder {
  private readonly found = new Map<string, Promise<FileSystemDirectoryHandle | undefined>>();
  private readonly made = new Map<string, Promise<FileSystemDirectoryHandle>>();

  constructor(root: FileSystemDirectoryHandle) {
    for (const folders of [this.found, this.made]) folders.set('', Promise.resolve(root));
  }

  /** The file that has this path now. It makes nothing. */
  async fileAt(path: string): Promise<File | undefined> {
    const folder = await this.find(parentOf(path));
    const handle = await folder?.getFileHandle(baseName(path)).catch(ifAbsent);
    return handle?.getFile();
  }

  async makeFolder(path: string): Promise<FileSystemDirectoryHandle> {
    const making =
      this.made.get(path) ??
      this.makeFolder(parentOf(path)).then((parent) => parent.getDirectoryHandle(baseName(path), { create: true }));
    this.made.set(path, making);
    return making;
  }

  /** In the folder of `path`. A draft that was left behind under the same `id` is written over. */
  async draftFor(path: string, id: string): Promise<Draft> {
    return Draft.begin(await this.makeFolder(parentOf(path)), `softdrop-${id}.part`);
  }

  private find(path: string): Promise<FileSystemDirectoryHandle | undefined> {
    const finding =
      this.found.get(path) ??
      this.find(parentOf(path)).then((parent) => parent?.getDirectoryHandle(baseName(path)).catch(ifAbsent));
    this.found.set(path, finding);
    return finding;
  }
}
