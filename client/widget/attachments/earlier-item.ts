// A link that the page has put into the value. It stays there whatever the service says of it, until it is removed.
import type { FileList } from '../../../shared/wire-links.js';
import { baseName, rootOf } from '../choosing/choice.js';
import type { RenderState } from '../views/context.js';
import { line } from '../views/dom.js';
import type { Description, Item } from './item.js';

/** Any other address is the application's own, such as that of a picture from before it used Softdrop. */
const SOFTDROP_PATH = /\/[dp]\/[\w-]{24}\/?$/;

function addressOf(link: string): URL | undefined {
  try {
    return new URL(link, document.baseURI);
  } catch {
    return undefined;
  }
}

/** Another site may have such an address too, and an older service answers with the file itself, which may be JSON. */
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

export class EarlierItem implements Item {
  readonly #address: URL | undefined;
  readonly #isSoftdrop: boolean;
  #list: FileList | undefined;
  #isGone = false;

  constructor(
    link: string,
    readonly remove: () => void,
    loaded: () => void,
  ) {
    const address = addressOf(link);
    this.#address = address;
    this.#isSoftdrop = !!address && SOFTDROP_PATH.test(address.pathname);
    // A link that cannot be listed, as one with a password, is shown without its name.
    if (address && this.#isSoftdrop) this.#load(address).then(loaded, () => undefined);
  }

  /** How many files it stands for, and their size, as far as that is known. */
  get files(): number {
    return (this.#isWhole && this.#list?.fileCount) || 1;
  }

  get total(): number {
    return (this.#isWhole ? this.#list?.size : this.#list?.files[0]?.size) ?? 0;
  }

  get #isWhole(): boolean {
    return !this.#address?.searchParams.has('file');
  }

  describe({ words }: RenderState): Description {
    const address = this.#address;
    const isWeb = address?.protocol === 'https:' || address?.protocol === 'http:';
    const roots = new Set(this.#list?.files.map(({ path }) => (this.files > 1 ? rootOf(path) : baseName(path))));
    const name = isWeb && !this.#isSoftdrop ? nameIn(address) : [...roots].join(', ');
    const count = this.files > 1 && words.say('files', { count: this.files });
    return {
      name: name || words.say('earlierFile'),
      state: this.#isGone ? 'gone' : 'earlier',
      details: this.#isGone ? words.say('goneFile') : line(count, this.#list && words.size(this.total)),
      href: isWeb && !this.#isGone ? address.href : undefined,
      removable: true,
      faults: [],
    };
  }

  picture(pixels: 128 | 512): string | undefined {
    if (!this.#isSoftdrop) return pixels === 512 ? this.#address?.href : undefined;
    const [only, other] = this.#list?.files ?? [];
    return !other && only?.type.startsWith('image/') ? withParameter(only.url, 'size', String(pixels)) : undefined;
  }

  async #load(address: URL): Promise<void> {
    // With credentials, a link that has a password would make the browser ask for it.
    const response = await fetch(withParameter(address, 'list', 'y'), { credentials: 'omit' });
    this.#isGone = response.status === 404 || response.status === 410;
    // An older service knows no `list`, and answers with the files.
    if (!response.ok || !response.headers.get('content-type')?.includes('json')) return response.body?.cancel();
    const list: unknown = await response.json();
    // The names and sizes of an encrypted transfer are not those of its files.
    if (isFileList(list) && !list.encrypted) this.#list = list;
  }
}
