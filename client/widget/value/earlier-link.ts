// A link that the page has set as the value, and what the service says of its files.
import type { FileList } from '../../../shared/wire-links.js';
import { baseName, rootOf } from '../choosing/choice.js';

/** Any other address is the application's own, such as that of a picture from before it used Softdrop. */
const SOFTDROP_PATH = /\/[dp]\/[\w-]{24}\/?$/;

function addressOf(link: string): URL | undefined {
  try {
    return new URL(link, document.baseURI);
  } catch {
    return undefined;
  }
}

/** The answer may be any JSON: from another site with a similar address, or a stored file from an older service. */
function isFileList(answer: unknown): answer is FileList {
  const { files, size, fileCount } = Object(answer) as Record<string, unknown>;
  const isFile = (file: unknown): boolean => {
    const { path, type, size, url } = Object(file) as Record<string, unknown>;
    const isAddress = typeof url === 'string' && /^https?:/.test(url) && !!addressOf(url);
    return typeof path === 'string' && typeof type === 'string' && Number.isSafeInteger(size) && isAddress;
  };
  return Number.isSafeInteger(size) && Number.isSafeInteger(fileCount) && Array.isArray(files) && files.every(isFile);
}

function withParameter(address: URL | string, name: string, value: string): string {
  const copy = new URL(address, document.baseURI);
  copy.searchParams.set(name, value);
  return copy.href;
}

function nameIn({ pathname }: URL): string {
  try {
    return decodeURIComponent(baseName(pathname));
  } catch {
    return baseName(pathname);
  }
}

export class EarlierLink {
  /** Whether the service says that the link has ended. It stays in the value all the same, until it is removed. */
  isGone = false;
  readonly #address: URL | undefined;
  readonly #isSoftdrop: boolean;
  #list: FileList | undefined;

  constructor(
    readonly link: string,
    loaded: () => void,
  ) {
    const address = addressOf(link);
    this.#address = address;
    this.#isSoftdrop = !!address && SOFTDROP_PATH.test(address.pathname);
    // A link that cannot be listed, such as one with a password, is shown without its name.
    if (address && this.#isSoftdrop) this.#load(address).then(loaded, () => undefined);
  }

  get isListed(): boolean {
    return !!this.#list;
  }

  get listedFiles(): FileList['files'] {
    return this.#list?.files ?? [];
  }

  /** How many files it stands for, and their size, as far as that is known. */
  get files(): number {
    return (this.#isWholeTransfer && this.#list?.fileCount) || 1;
  }

  get total(): number {
    return (this.#isWholeTransfer ? this.#list?.size : this.#list?.files[0]?.size) ?? 0;
  }

  get #isWholeTransfer(): boolean {
    return !this.#address?.searchParams.has('file');
  }

  /** Undefined unless it is a web address, and so safe to link to. */
  get href(): string | undefined {
    return this.#address && /^https?:$/.test(this.#address.protocol) ? this.#address.href : undefined;
  }

  /** Empty while it is not known. */
  get name(): string {
    if (this.#address && this.href && !this.#isSoftdrop) return nameIn(this.#address);
    const roots = new Set(this.#list?.files.map(({ path }) => (this.files > 1 ? rootOf(path) : baseName(path))));
    return [...roots].join(', ');
  }

  /** The address of a preview. The application's own links have no thumbnails, and serve only as the large picture. */
  picture(pixels: 128 | 512): string | undefined {
    if (!this.#isSoftdrop) return pixels === 512 ? this.#address?.href : undefined;
    const [only, other] = this.#list?.files ?? [];
    // The list's type comes from the name. The image layout knows better, and the service resizes by content.
    const isPicture = pixels === 512 || only?.type.startsWith('image/');
    return only && !other && isPicture ? withParameter(only.url, 'size', String(pixels)) : undefined;
  }

  async #load(address: URL): Promise<void> {
    // With credentials, a link that has a password would make the browser ask for it.
    const response = await fetch(withParameter(address, 'list', 'y'), { credentials: 'omit' });
    this.isGone = response.status === 404 || response.status === 410;
    // An older service knows no `list`, and answers with the files.
    if (!response.ok || !response.headers.get('content-type')?.includes('json')) return response.body?.cancel();
    const list: unknown = await response.json();
    // The names and sizes of an encrypted transfer are not those of its files.
    if (isFileList(list) && !list.encrypted) this.#list = list;
  }
}
