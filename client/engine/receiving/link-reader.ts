// A link as a page reads it: in order, while the downloader fetches ahead.
import { intersection, totalLength, type Range } from '../../../shared/ranges.js';
import { forEachAtOnce, linkedTo } from '../../../shared/tasks.js';
import type { FileList } from '../../../shared/wire-links.js';
import { neverAborted } from '../transport/request.js';
import { parseJson } from '../transport/responses.js';
import { CONNECTIONS, Download, type Notes } from './download.js';
import { notADownload } from './errors.js';
import { OrderedBytes } from './ordered-bytes.js';
import { DownloadRequest } from './request.js';
import { throughCuts, type Patience } from './retries.js';

export interface ReadOptions extends Partial<Patience> {
  /** Called with the share of the wanted bytes that has arrived, from 0 to 1. */
  onProgress?: (share: number) => void;
}

/** Whoever opens one must close it. */
export interface Reading {
  /** Ranges are to be read in ascending order. */
  read(range: Range): AsyncIterable<Uint8Array>;
  close(): void;
}

const ALL: Range = [0, Infinity];
/** The open links that have counted a download from this page, so that a second try is part of it. */
const counted = new Set<string>();

/** One download, of which any parts can be read, in one go or in several. */
export class Readings {
  private readonly notes: Notes = {};

  constructor(
    private readonly link: URL,
    readonly usesTickets: boolean,
  ) {}

  get hasBegun(): boolean {
    return this.notes.description !== undefined;
  }

  /** Begins to fetch `wanted`. */
  open(wanted: readonly Range[], { signal = neverAborted(), onWaiting, onProgress }: ReadOptions): Reading {
    const [stop, target] = [linkedTo(signal), new OrderedBytes(wanted, this.notes)];
    let total: number | undefined;
    function report(): void {
      total ??= totalLength(intersection(wanted, [[0, target.notes.description?.size ?? Infinity]]));
      onProgress?.(target.heldSize / total);
    }
    const options = { link: this.link, target, signal: stop.signal, onWaiting, onProgress: report };
    const download = new Download({ ...options, isTicket: () => this.usesTickets });
    if (wanted[0]) target.endWith(this.count(wanted[0], stop.signal).then(() => download.run()));
    return { read: (range) => target.read(range), close: () => stop.abort() };
  }

  /** Nothing is fetched until the first bytes are asked for. */
  async *stream(options: ReadOptions, range = ALL): AsyncGenerator<Uint8Array> {
    const reading = this.open([range], options);
    try {
      yield* reading.read(range);
    } finally {
      reading.close();
    }
  }

  /** An open link counts only a request without a Range, which a download that skips the first bytes never sends. */
  private async count([start]: Range, signal: AbortSignal): Promise<void> {
    if (this.usesTickets || counted.has(this.link.href)) return;
    counted.add(this.link.href);
    // The download itself meets any failure again, and deals with it.
    if (start > 0) (await DownloadRequest.open(this.link, {}, signal).catch(() => undefined))?.close();
  }
}

export class LinkReader {
  /** `url` is a link's download or a ticket. `usesTickets` is for a ticket, or a link with a password or a limit. */
  constructor(
    private readonly url: URL,
    private readonly usesTickets: boolean,
  ) {}

  /** An entry, without counting as a download. */
  preview(position: number): AsyncIterable<Uint8Array> {
    return this.readingsOf(`file=${position}&preview=y`).stream({});
  }

  entry(position: number): Readings {
    return this.readingsOf(`file=${position}&download=y`);
  }

  /** All entries as a zip without notes, in few requests however many they are. A sole entry comes as itself. */
  all(): Readings {
    return this.readingsOf('simple=y&download=y');
  }

  /** All the pages of the list as one. */
  async list(patience: Patience): Promise<FileList> {
    const first = await this.listPage(1, patience);
    const pages = [first.files];
    const count = Math.ceil(first.fileCount / first.files.length) - 1;
    const indexes = Array.from({ length: count }, (_, index) => index + 1);
    await forEachAtOnce(indexes, CONNECTIONS, async (index) => {
      pages[index] = (await this.listPage(index + 1, patience)).files;
    });
    return { ...first, files: pages.flat(), next: undefined };
  }

  private readingsOf(query: string): Readings {
    return new Readings(new URL(`?${query}`, this.url), this.usesTickets);
  }

  private listPage(page: number, patience: Patience): Promise<FileList> {
    return throughCuts(async () => {
      const request = await DownloadRequest.open(new URL(`?list=y&page=${page}`, this.url), {}, patience.signal);
      try {
        if (request.response.status !== 200) throw await request.failure();
        const list = parseJson(await request.text()) as Partial<FileList> | undefined;
        if (!Array.isArray(list?.files)) throw notADownload(request.response.status);
        return list as FileList;
      } finally {
        request.close();
      }
    }, patience);
  }
}
