// Previews of images, decrypted one at a time.
import { MiB } from '../../../shared/chunks.js';
import { TaskQueue } from '../../../shared/tasks.js';
import type { ManifestFile } from '../../engine/encryption/manifest.js';
import type { EncryptedContents } from '../../engine/encryption/receiving/contents.js';
import type { LinkReader } from '../../engine/receiving/link-reader.js';
import { closeOnBack } from '../common/close-on-back.js';
import { make } from '../common/dom.js';
import { t } from '../common/texts.js';
import { describeFailure } from './failures.js';

const MAX_SIZE = 25 * MiB;
const THUMBNAIL_WIDTH = 96;
/** Not SVG: opened in a tab of its own, its script would run on this origin. */
const TYPES = /\.(png|jpe?g|gif|webp|avif|bmp)$/i;

export const isImage = ({ path, size }: ManifestFile): boolean => TYPES.test(path) && size > 0 && size <= MAX_SIZE;

export class Images {
  readonly #queue = new TaskQueue();
  readonly #onVisible = new Map<Element, () => Promise<void>>();
  readonly #observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      const draw = isIntersecting && this.#onVisible.get(target);
      if (!draw) continue;
      this.#observer.unobserve(target);
      // The icon stays. Opening or saving the file says what is wrong.
      this.#queue.run(draw).catch(() => undefined);
    }
  });

  constructor(
    private readonly contents: EncryptedContents,
    private readonly source: LinkReader,
  ) {}

  /** Fills `frame` once it is in view. Only a small copy stays in memory. */
  thumbnail(file: ManifestFile, frame: HTMLElement): void {
    this.#onVisible.set(frame, async () => {
      const bitmap = await createImageBitmap(await this.#decrypt(file), {
        resizeWidth: THUMBNAIL_WIDTH,
        resizeQuality: 'medium',
      });
      const canvas = make('canvas', { width: bitmap.width, height: bitmap.height });
      canvas.getContext('2d')?.drawImage(bitmap, 0, 0);
      bitmap.close();
      frame.replaceChildren(canvas);
    });
    this.#observer.observe(frame);
  }

  /** The image, or the words for why it cannot be shown. */
  async full(file: ManifestFile): Promise<HTMLElement> {
    try {
      const src = URL.createObjectURL(await this.#decrypt(file));
      const image = make('img', { src, alt: t.say('download.previewOf', { name: file.path }) });
      const isShown = await image.decode().then(
        () => true,
        () => false,
      );
      URL.revokeObjectURL(src);
      return isShown ? image : make('p', { className: 'quiet' }, t.say('download.noPreview'));
    } catch (error) {
      return make('p', { className: 'problem', role: 'alert' }, describeFailure(error));
    }
  }

  async showInDialog(file: ManifestFile): Promise<void> {
    const close = make('button', { className: 'button plain', onclick: () => dialog.close() }, t.say('download.close'));
    const heading = make('div', { className: 'heading' }, make('h2', {}, make('bdi', {}, file.path)), close);
    const stage = make('div', { className: 'sole-media' }, t.say('encryption.opening'));
    const dialog = make('dialog', { className: 'card picture', ariaLabel: file.path }, heading, stage);
    dialog.addEventListener('close', () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
    closeOnBack(dialog);
    stage.replaceChildren(await this.full(file));
  }

  async #decrypt(file: ManifestFile): Promise<Blob> {
    const parts: BlobPart[] = [];
    for await (const chunk of this.contents.file(file, this.source.preview(this.contents.positionOf(file))).chunks) {
      parts.push(chunk as Uint8Array<ArrayBuffer>);
    }
    const extension = TYPES.exec(file.path)?.[1]?.toLowerCase();
    return new Blob(parts, { type: `image/${extension === 'jpg' ? 'jpeg' : extension}` });
  }
}
