// Which files the page's attributes and its `validate` function allow. The engine applies the server's limits.
import { matchesTypes, readTypePattern } from '../../../shared/file-types.js';
import { parseSize, readCount } from '../../../shared/numbers.js';
import { aliasExtensions } from '../../../shared/type-aliases.js';
import type { Limits } from '../../engine/index.js';
import { fault, reasonOf, type Fault } from '../fault.js';
import type { Settings } from '../settings.js';
import type { Validator } from '../types.js';
import type { Source } from './choice.js';
import { editPicture } from './pictures.js';

/** The number and the total size of the files that already count toward the limits. */
export interface Usage {
  files: number;
  total: number;
}

/** What a layout requires. `accept` is a default for the attribute, and `maxFiles` overrides it. */
export interface LayoutRules {
  accept?: string;
  maxFiles?: number;
}

/** A `validate` that throws refuses the file. */
async function runValidator(validate: Validator, { file, path }: Source): Promise<Fault | undefined> {
  try {
    const verdict = await validate(file, path);
    if (verdict === false) return fault('refused', { path });
    return verdict && typeof verdict === 'string' ? fault('refused', { path }, verdict) : undefined;
  } catch (error) {
    return fault('refused', { path }, reasonOf(error));
  }
}

/** A limit that is absent or unreadable is `Infinity`. */
export class Rules {
  readonly types: string[];
  maxFiles: number;
  maxFileSize: number;
  maxTransferSize: number;
  /** What the server allows, where that has to be known before the upload starts. */
  serverTypes: string[] = [];

  constructor(
    readonly settings: Settings,
    layout: LayoutRules = {},
  ) {
    const accept = settings.accept ?? layout.accept ?? '';
    const types = accept
      .split(/[\s,;]+/)
      .filter(Boolean)
      .map(readTypePattern);
    this.types = types.includes('*/*') ? [] : types;
    this.maxFiles = layout.maxFiles ?? readCount(settings.maxFiles ?? '') ?? Infinity;
    this.maxFileSize = parseSize(settings.maxFileSize ?? '') ?? Infinity;
    this.maxTransferSize = parseSize(settings.maxTransferSize ?? '') ?? Infinity;
  }

  get singleFile(): boolean {
    return this.maxFiles === 1;
  }

  /**
   * The `accept` for the file picker. Extensions are added, since a picker hides files whose media type it knows by
   * another name. A wildcard gets none, since phones offer their photo library only for a plain `image/*`.
   */
  get pickerTypes(): string {
    const extensions = this.types.flatMap((type) => (type.endsWith('/*') ? [] : aliasExtensions(type)));
    return [...new Set([...this.types, ...extensions])].join();
  }

  narrowTo(limits: Limits | undefined): void {
    if (!limits) return;
    this.maxFiles = Math.min(this.maxFiles, limits.maxFiles);
    this.maxFileSize = Math.min(this.maxFileSize, limits.maxFileSize);
    this.maxTransferSize = Math.min(this.maxTransferSize, limits.maxTransferSize);
  }

  /** Checks the type, asks `validate` and edits a picture. Gives the file to send, or the reason for refusing it. */
  async admit(source: Source): Promise<File | Fault> {
    const { file, path } = source;
    const { validate } = this.settings;
    const problem = this.checkType(path, file.type) ?? (validate && (await runValidator(validate, source)));
    return problem ?? editPicture(source, this.settings);
  }

  checkType(path: string, mediaType: string): Fault | undefined {
    const types = [this.types, this.serverTypes].find((list) => !matchesTypes(list, path, mediaType, aliasExtensions));
    return types && fault('type_not_allowed', { path, types });
  }

  /** `used` must not include this file. */
  checkRoom(path: string, size: number, used: Usage): Fault | undefined {
    const { maxFiles, maxFileSize, maxTransferSize } = this;
    if (size > maxFileSize) return fault('file_too_large', { path, limit: maxFileSize });
    if (used.files >= maxFiles) return fault('too_many_files', { path, limit: maxFiles });
    if (used.total + size > maxTransferSize) return fault('transfer_too_large', { path, limit: maxTransferSize });
    return undefined;
  }
}
