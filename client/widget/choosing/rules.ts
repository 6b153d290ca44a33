// What the page's attributes and hook allow. The engine applies the server's limits.
import { matchesTypes, readTypePattern } from '../../../shared/file-types.js';
import { parseSize, readCount } from '../../../shared/numbers.js';
import { aliasExtensions } from '../../../shared/type-aliases.js';
import type { Limits } from '../../engine/index.js';
import { fault, reasonOf, type Fault } from '../fault.js';
import { limitTexts } from '../locales/en-limits.js';
import { addEnglish } from '../locales/en.js';
import type { Settings } from '../settings.js';
import type { Validator } from '../types.js';
import { line } from '../views/dom.js';
import type { Words } from '../words.js';
import type { Source } from './choice.js';

addEnglish(limitTexts);

/** What a transfer holds. */
export interface Taken {
  files: number;
  total: number;
}

/** A hook that throws refuses the file. */
async function askHook(validate: Validator, { file, path }: Source): Promise<Fault | undefined> {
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

  constructor(readonly settings: Settings) {
    const isImage = settings.layout === 'image';
    const accept = settings.accept ?? (isImage ? 'image/*' : '');
    const types = accept
      .split(/[\s,;]+/)
      .filter(Boolean)
      .map(readTypePattern);
    this.types = types.includes('*/*') ? [] : types;
    this.maxFiles = isImage ? 1 : (readCount(settings.maxFiles ?? '') ?? Infinity);
    this.maxFileSize = parseSize(settings.maxFileSize ?? '') ?? Infinity;
    this.maxTransferSize = parseSize(settings.maxTransferSize ?? '') ?? Infinity;
  }

  /** A browser's picker hides the files of a type that it knows by another name. With `image/*` alone, phones offer their photos. */
  get pickerTypes(): string {
    const extensions = this.types.flatMap((type) => (type.endsWith('/*') ? [] : aliasExtensions(type)));
    return [...new Set([...this.types, ...extensions])].join();
  }

  describe(words: Words): string {
    const { types, maxFiles, maxFileSize, maxTransferSize } = this;
    return line(
      words.types(types),
      maxFiles !== 1 && maxFiles < Infinity && words.say('hintFiles', { count: maxFiles }),
      maxFileSize < Infinity && words.say('hintFileSize', { limit: words.limit(maxFileSize) }),
      maxTransferSize < Infinity && words.say('hintTransferSize', { limit: words.limit(maxTransferSize) }),
    );
  }

  narrowTo(limits: Limits | undefined): void {
    if (!limits) return;
    this.maxFiles = Math.min(this.maxFiles, limits.maxFiles);
    this.maxFileSize = Math.min(this.maxFileSize, limits.maxFileSize);
    this.maxTransferSize = Math.min(this.maxTransferSize, limits.maxTransferSize);
  }

  /** The checks and changes that may take time. Gives the bytes to send, or why there are none. */
  async admit(source: Source): Promise<File | Fault> {
    const { file, path } = source;
    const { validate, downscale } = this.settings;
    const problem = this.checkType(path, file.type) ?? (validate && (await askHook(validate, source)));
    if (problem) return problem;
    const images = downscale ? await import('../images/downscale.js').catch(() => undefined) : undefined;
    return images ? images.downscale(file, downscale) : file;
  }

  checkType(path: string, mediaType: string): Fault | undefined {
    const { types } = this;
    return matchesTypes(types, path, mediaType, aliasExtensions)
      ? undefined
      : fault('type_not_allowed', { path, types });
  }

  /** `taken` does not count this file. */
  checkRoom(path: string, size: number, taken: Taken): Fault | undefined {
    const { maxFiles, maxFileSize, maxTransferSize } = this;
    if (size > maxFileSize) return fault('file_too_large', { path, limit: maxFileSize });
    if (taken.files >= maxFiles) return fault('too_many_files', { path, limit: maxFiles });
    if (taken.total + size > maxTransferSize) return fault('transfer_too_large', { path, limit: maxTransferSize });
    return undefined;
  }
}
