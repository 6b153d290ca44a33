// Finding the parts is left to Dicer, the parser inside @fastify/multipart and @fastify/busboy. The layers above it
// are bypassed: they read every name as UTF-8, hide a part's charset and boundary, and skip parts without a word.
import type { Readable } from 'node:stream';
import { Dicer } from '@fastify/busboy';
import { Refusal } from '../../shared/errors.js';
import { formatSize } from '../../shared/sizes.js';
import { quote } from '../support/quote.js';

/** A part's headers: names in lower case, lines unfolded, one character for each byte. */
export interface PartHead {
  headers: Partial<Record<string, string[]>>;
  size: number;
}

/** Private members of Dicer, the only way to notice that it truncated or skipped a header. So its version is pinned. */
interface DicerInternals {
  _finished: boolean;
  _hparser: { push(data: Buffer): number | undefined; reset(): void };
}

interface OpenPart {
  stream: Readable;
  /** The header bytes so far, from the end of the boundary on. */
  raw: string;
  head?: PartHead | Refusal;
  announced?: boolean;
}

/** RFC 2046 allows 70 characters; Dicer's search takes this many. */
const MAX_BOUNDARY_LENGTH = 250;
/** Spaces may follow a boundary, and Internet Explorer for the Mac ended some boundary lines with LF alone. */
const BOUNDARY_LINE_END = /^[ \t]*\n?/;
const HEADER_LINE = /^[!-9;-~]+:[^\r]*$/;
const BARE_LINE_FEED = /(?<!\r)\n/;
const BOUNDARY_IN_CONTENT = 'A boundary of the form is followed by other text. It must not occur in the content.';
const NEEDS_CRLF = 'A header line of the form ends with LF alone. It must end with CR LF.';

const malformed = (detail: string): Refusal => new Refusal('invalid_form', detail);

/** Gives each part's head and then its bytes. It reads on only when asked, so it holds one chunk at a time. */
export async function* splitParts(
  body: AsyncIterable<Buffer>,
  boundary: string | undefined,
  maxHeaderSize: number,
): AsyncGenerator<PartHead | Buffer, void> {
  if (!boundary) throw malformed('The Content-Type of the form names no boundary.');
  if (boundary.length > MAX_BOUNDARY_LENGTH || /[^ -~]/.test(boundary)) {
    throw malformed(`The boundary must be at most ${MAX_BOUNDARY_LENGTH} characters of ASCII.`);
  }
  const { parts, write, isClosed } = watchDicer(boundary, maxHeaderSize);
  const closing = `\r\n--${boundary}--`;
  // Dicer takes this for a closing boundary too.
  const strayDash = `\r\n--${boundary}-`.repeat(2);
  const checkPreamble = preambleChecker(boundary, maxHeaderSize);
  let recent: Buffer = Buffer.from('\r\n');
  let isEmpty = true;
  let epilogue: string | undefined;

  for await (const chunk of body) {
    if (epilogue === undefined) {
      isEmpty &&= chunk.length === 0;
      checkPreamble(chunk);
      await write(chunk);
      yield* takeParsed(parts);
      if (isClosed()) {
        const text = Buffer.concat([recent, chunk]).toString('latin1');
        if (text.includes(strayDash)) throw malformed(BOUNDARY_IN_CONTENT);
        epilogue = text.slice(text.indexOf(closing) + closing.length);
      }
      recent = Buffer.concat([recent, chunk.subarray(-strayDash.length)]).subarray(-strayDash.length);
    } else {
      epilogue += chunk.toString('latin1');
    }
    // A long epilogue, or a boundary inside it, means that the closing boundary was really part of a file's content.
    if (epilogue && (epilogue.length > maxHeaderSize || epilogue.includes(`\n--${boundary}`))) {
      throw malformed('The form goes on after its closing boundary. The boundary must not occur in its content.');
    }
  }
  if (epilogue !== undefined) return;
  const last = parts.at(-1);
  if (last && !last.head && BARE_LINE_FEED.test(last.raw.replace(BOUNDARY_LINE_END, ''))) throw malformed(NEEDS_CRLF);
  if (last) throw new Refusal('incomplete_body', 'The form ends before its closing boundary.');
  if (!isEmpty) throw malformed(boundaryNotFound(boundary));
}

function boundaryNotFound(boundary: string): string {
  return `The form does not begin with the boundary that its Content-Type names, ${quote(boundary)}.`;
}

/** Gives a function to pass each chunk to. It throws once more than `limit` bytes precede the first boundary. */
function preambleChecker(boundary: string, limit: number): (chunk: Buffer) => void {
  const delimiter = `\r\n--${boundary}`;
  const window = limit + 2 + delimiter.length;
  let start: string | undefined = '\r\n';
  return (chunk) => {
    if (start === undefined) return;
    const searched = Math.max(0, start.length - delimiter.length);
    start += chunk.toString('latin1', 0, window - start.length);
    if (start.includes(delimiter, searched)) start = undefined;
    else if (start.length === window) {
      throw malformed(`${boundaryNotFound(boundary)} At most ${formatSize(limit)} may come before it.`);
    }
  };
}

/** Yields what Dicer has parsed so far. The last part stays in the list, since more of it may come. */
function* takeParsed(parts: OpenPart[]): Generator<PartHead | Buffer> {
  for (const part of parts) {
    if (part.head instanceof Refusal) throw part.head;
    if (!part.head) break;
    if (!part.announced) yield part.head;
    part.announced = true;
    const bytes = part.stream.read() as Buffer | null;
    if (bytes) yield bytes;
  }
  parts.splice(0, parts.length - 1);
}

function watchDicer(
  boundary: string,
  maxHeaderSize: number,
): { parts: OpenPart[]; write: (chunk: Buffer) => Promise<unknown>; isClosed: () => boolean } {
  // Dicer's limits and back pressure are disabled, because we enforce our own.
  const config = { boundary, partHwm: 2 ** 30, maxHeaderSize: Infinity, maxHeaderPairs: Infinity };
  const dicer = new Dicer(config);
  const internals = dicer as unknown as DicerInternals;
  const parser = internals._hparser;
  const [push, reset] = [parser.push.bind(parser), parser.reset.bind(parser)];
  const parts: OpenPart[] = [];

  dicer.on('part', (stream) => {
    const part: OpenPart = { stream, raw: '' };
    parts.push(part);
    stream.on('header', (headers) => (part.head ??= { headers, size: part.raw.length }));
  });

  parser.push = (data) => {
    const part = parts.at(-1);
    if (!part || part.head) return undefined;
    const before = part.raw.length;
    // Most headers are short, and `data` may be a whole chunk.
    const blankLine = data.indexOf('\r\n\r\n');
    const text = part.raw + data.toString('latin1', 0, blankLine < 0 ? data.length : blankLine + 4);
    const end = text.indexOf('\r\n\r\n', Math.max(0, before - 3));
    part.raw = end < 0 ? text : text.slice(0, end + 4);
    if (end < 0 && part.raw.length <= maxHeaderSize) return undefined;
    part.head = findFault(part.raw, maxHeaderSize);
    if (part.head) return undefined;
    push(Buffer.from(part.raw.replace(BOUNDARY_LINE_END, ''), 'latin1'));
    return part.raw.length - before;
  };

  // Called at every boundary. A part with no content may end right after its last header.
  parser.reset = () => {
    const part = parts.at(-1);
    if (part && !part.head && part.raw.endsWith('\r\n')) parser.push(Buffer.from('\r\n'));
    if (part) part.head ??= malformed('A part of the form ends in the middle of its headers.');
    reset();
  };

  return {
    parts,
    write: (chunk) => new Promise((written) => dicer.write(chunk, written)),
    isClosed: () => internals._finished,
  };
}

function findFault(raw: string, maxHeaderSize: number): Refusal | undefined {
  if (!/^[ \t]*\r?(\n|$)/.test(raw)) return malformed(BOUNDARY_IN_CONTENT);
  const block = raw.slice(0, maxHeaderSize).replace(BOUNDARY_LINE_END, '');
  if (BARE_LINE_FEED.test(block)) return malformed(NEEDS_CRLF);
  if (raw.length > maxHeaderSize) {
    const detail = `The headers of a part are larger than the limit of ${formatSize(maxHeaderSize)}.`;
    return new Refusal('request_too_large', detail, { limit: maxHeaderSize });
  }
  const unfolded = block.replace(/\r\n(?=[ \t])/g, '');
  const bad = unfolded.split('\r\n').find((line) => line && !HEADER_LINE.test(line));
  return bad === undefined ? undefined : malformed(`A part of the form has the unreadable header line ${quote(bad)}.`);
}
