// A client's path is only ever a name in a zip, a page or a header. These rules make it safe to unpack anywhere.
import { Refusal } from './errors.js';

export const MAX_PATH_LENGTH = 4096;
const MAX_FOLDERS = 100_000;
const MAX_SEGMENT_BYTES = 240;
// Controls, line breaks, the marks that reorder text (which can disguise an extension), and what Windows forbids.
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff<>:"|?*]/gu;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|(com|lpt)[\d¹²³])(?= *(\.|$))/i;

export function splitExtension(name: string): [stem: string, extension: string] {
  const extension = /(?<=.)(\.tar)?\.[^.\s]{1,12}$/i.exec(name)?.[0] ?? '';
  return [name.slice(0, name.length - extension.length), extension];
}

const byteLength = (text: string): number => new TextEncoder().encode(text).length;

function shorten(name: string): string {
  // A UTF-16 unit takes three bytes at most, which spares most names the encoding.
  if (3 * name.length <= MAX_SEGMENT_BYTES || byteLength(name) <= MAX_SEGMENT_BYTES) return name;
  const [stem, extension] = splitExtension(name);
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(MAX_SEGMENT_BYTES - byteLength(extension)));
  return stem.slice(0, read) + extension;
}

/** Windows drops dots and spaces at the end, which would make two names one. */
function trimEnd(name: string): string {
  let end = name.length;
  while (end > 0 && (name[end - 1] === '.' || name[end - 1] === ' ')) end--;
  return name.slice(0, end);
}

/** A name of only dots and spaces, such as `...`, becomes `_`. Without it, its folder would turn into a file. */
function cleanSegment(segment: string): string {
  return trimEnd(shorten(trimEnd(segment.replace(UNSAFE, '_')).replace(WINDOWS_DEVICE, '$1_'))) || '_';
}

/** The names in a path, as they were sent, without a drive and without those that would lead out of a folder. */
export function segmentsOf(path: string): string[] {
  if (path.length > MAX_PATH_LENGTH && [...path].length > MAX_PATH_LENGTH) {
    throw new Refusal('invalid_request', `A file's path has more than ${MAX_PATH_LENGTH} characters.`, {
      reason: 'long_path',
      limit: MAX_PATH_LENGTH,
    });
  }
  return path
    .replace(/^[a-z]:[/\\]/i, '')
    .split(/[/\\]/)
    .filter((segment) => !['', '.', '..'].includes(segment));
}

function cleanSegments(path: string): string[] {
  return segmentsOf(path).map(cleanSegment);
}

/** A relative path with `/` between its parts, none of them empty, `.` or `..`. */
export function cleanPath(path: string): string {
  return cleanSegments(path).join('/') || 'file';
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/**
 * One file's name, or the folder that holds all the files. Loose files have none. The name is the one that was sent,
 * since an entry called README.TXT has made way for the zip's own.
 */
export function commonNameOf(firstAsSent: string, entries: readonly { path: string }[]): string | undefined {
  if (entries.length === 1) return baseName(cleanPath(firstAsSent));
  const first = entries[0]?.path ?? '';
  const folder = first.slice(0, first.indexOf('/') + 1);
  return folder && entries.every(({ path }) => path.startsWith(folder)) ? folder.slice(0, -1) : undefined;
}

/** The files' common name, or else the first name and a count. */
export function labelOf(firstAsSent: string, entries: readonly { path: string }[]): string {
  const [stem] = splitExtension(baseName(cleanPath(firstAsSent)));
  return commonNameOf(firstAsSent, entries) ?? `${stem} and ${entries.length - 1} more`;
}

/** Names with the same key would meet on a file system that ignores letter case or Unicode composition. */
function keyOf(folder: Folder, name: string): string {
  return `${folder.id}/${name.normalize('NFD').toLowerCase().toUpperCase().normalize('NFD')}`;
}

interface Folder {
  id: number;
  prefix: string;
  isEmpty: boolean;
}

/** Names the entries of one transfer, so that no two would meet when its zip is unpacked. */
export class PathNamer {
  private readonly root: Folder = { id: 0, prefix: '', isEmpty: false };
  private readonly folders = new Map<string, Folder>();
  /** For each name that is taken, the number to try next. */
  private readonly taken = new Map<string, number>();

  constructor(reserved: readonly string[]) {
    for (const name of reserved) this.claim(this.root, name);
  }

  /** The clean path, numbered as in `a (2).txt` where an earlier file or folder has its name. */
  name(path: string): string {
    const segments = cleanPath(path).split('/');
    const name = segments.pop() ?? '';
    const folder = segments.reduce((parent, segment) => this.enter(parent, segment), this.root);
    return folder.prefix + this.claim(folder, name);
  }

  /** The name of a new folder at the top. A folder has no extension, so any number goes at its end. */
  nameFolder(name: string): string {
    return this.claim(this.root, cleanPath(name), (whole) => [whole, '']);
  }

  /** Add folders after the files, so that no file has to make way for one. */
  addFolder(path: string): void {
    cleanSegments(path).reduce((parent, segment) => this.enter(parent, segment), this.root);
  }

  /** The folders that hold nothing, each ending in a slash. */
  emptyFolders(): string[] {
    return [...this.folders.values()].filter(({ isEmpty }) => isEmpty).map(({ prefix }) => prefix);
  }

  private claim(folder: Folder, name: string, split = splitExtension): string {
    folder.isEmpty = false;
    const key = keyOf(folder, name);
    let free = name;
    while (this.taken.has(keyOf(folder, free))) {
      const number = this.taken.get(key) ?? 2;
      const [stem, extension] = split(name);
      this.taken.set(key, number + 1);
      free = `${stem} (${number})${extension}`;
    }
    this.taken.set(keyOf(folder, free), 2);
    return free;
  }

  /** Folders that differ only in letter case become one, under the first spelling. */
  private enter(parent: Folder, name: string): Folder {
    const known = this.folders.get(keyOf(parent, name));
    if (known) return known;
    if (this.folders.size === MAX_FOLDERS) {
      throw new Refusal('too_many_files', `One link takes at most ${MAX_FOLDERS} folders.`, {
        reason: 'folders',
        limit: MAX_FOLDERS,
      });
    }
    const folder = { id: this.folders.size + 1, prefix: `${parent.prefix}${this.claim(parent, name)}/`, isEmpty: true };
    this.folders.set(keyOf(parent, name), folder);
    return folder;
  }
}
