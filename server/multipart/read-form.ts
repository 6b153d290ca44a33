import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import { Refusal } from '../../shared/errors.js';
import { formatSize } from '../../shared/sizes.js';
import { quote } from '../support/quote.js';
import { findCharset } from './charsets.js';
import { checkUncoded } from './content-codings.js';
import { readContentMd5 } from './content-md5.js';
import { FormField, FormFile, Group, readDisposition, type FormEntry, type Loan } from './entries.js';
import { parseContentType, type HeaderValue } from './header-values.js';
import type { FormLimits } from './limits.js';
import { encodesFilenames, type FormCharsets } from './names.js';
import { prepend, readParts, unlessEmpty, type RawPart } from './parts.js';
import { bodyTooLarge, borrowBody } from './request-body.js';
import { decodeTransfer } from './transfer-encodings.js';

export type { FormEntry, FormField, FormFile };

type FormRequest = Readable & { headers: Partial<Record<'content-type' | 'content-length' | 'user-agent', string>> };

interface FormOptions {
  limits: FormLimits;
  /** For text that is not valid UTF-8 and names no other character set. */
  fallbackCharset: string;
  /** Sees the body as it was sent. */
  onChunk?: (chunk: Buffer) => void;
}

interface Reading {
  limits: FormLimits;
  charsets: FormCharsets;
  used: { parts: number; fields: number; fieldsSize: number; headersSize: number };
}

/** A part of such a type is a field unless it has a file name. */
const TEXT_TYPE = /^(text\/.*|application\/(.*\+)?(json|xml)|application\/x-www-form-urlencoded|)$/;

export function isMultipart(contentType: string | undefined): boolean {
  return /^multipart\/(form-data|mixed)$/.test(parseContentType(contentType).mediaType);
}

/**
 * The fields and files of a multipart request, in order. Whatever cannot be read throws a `Refusal`. When the loop
 * over it ends early, the rest of the request stays unread and its connection open.
 */
export async function* readForm(request: FormRequest, options: FormOptions): AsyncGenerator<FormEntry, void> {
  const { limits } = options;
  const { mediaType, boundary, charset = '' } = parseContentType(request.headers['content-type']);
  if (!mediaType.startsWith('multipart/')) {
    const sent = mediaType ? `as ${quote(mediaType)}` : 'with no Content-Type';
    const detail = `The form was sent ${sent}, which carries no files. It needs enctype="multipart/form-data".`;
    throw new Refusal('invalid_form', detail);
  }
  if (Number(request.headers['content-length']) > limits.maxBodySize) throw bodyTooLarge(limits.maxBodySize);

  // Java clients name a charset here whatever they send, so it counts only for text that is not UTF-8.
  const named = /ascii|utf/i.test(charset) ? undefined : findCharset(charset);
  const charsets = {
    fallback: named ?? options.fallbackCharset,
    encodesFilenames: encodesFilenames(request.headers['user-agent']),
  };
  const used = { parts: 0, fields: 0, fieldsSize: 0, headersSize: 0 };
  const body = borrowBody(request, limits.maxBodySize, options.onChunk);
  try {
    yield* readLevel(body.chunks, boundary, [], { limits, charsets, used });
  } finally {
    body.release();
  }
}

/** `parents` are the parts that this level is nested in, outermost first. */
async function* readLevel(
  body: AsyncIterable<Buffer>,
  boundary: string | undefined,
  parents: Group[],
  reading: Reading,
): AsyncGenerator<FormEntry, void> {
  const { limits, charsets } = reading;
  for await (const part of readParts(body, boundary, limits.maxHeaderSize)) {
    countPart(part, reading);
    const header = dispositionOf(part, parents.length > 0);
    const [disposition, place] = [readDisposition(header), { groups: parents, header }];
    const type = parseContentType(part.headers['content-type']?.[0]);
    const encoding = part.headers['content-transfer-encoding']?.[0] ?? '';
    const label = `Part ${reading.used.parts} of the form`;
    checkUncoded(label, 'Content-Encoding', part.headers['content-encoding']?.join());
    const content = decodeTransfer(part.content, encoding, label);
    const isNamedFile = [...disposition.parameters.keys()].some((key) => /^filename(\*|$)/.test(key));
    let fileContent: AsyncIterable<Buffer> | undefined;

    if (!isNamedFile && type.mediaType.startsWith('multipart/')) {
      if (parents.length >= limits.maxNesting) {
        const detail = `The form nests multipart deeper than the limit of ${limits.maxNesting} levels.`;
        throw new Refusal('request_too_large', detail, { limit: limits.maxNesting });
      }
      yield* readLevel(content, type.boundary, [...parents, new Group(header)], reading);
    } else if (isNamedFile || !TEXT_TYPE.test(type.mediaType)) {
      // A file input with no file chosen is sent as a part with an empty file name and no bytes.
      fileContent = hasFilename(disposition) ? content : await unlessEmpty(content);
    } else {
      const bytes = await collectField(content, disposition, reading);
      if (!type.charset && bytes.includes(0) && !isUtf8(bytes)) fileContent = prepend(bytes);
      else if (!isCharsetField(disposition, bytes, charsets)) yield new FormField(place, charsets, bytes, type.charset);
    }

    if (!fileContent) continue;
    const loan: Loan = { content: fileContent };
    yield new FormFile(place, charsets, loan, readContentMd5(part.headers['content-md5']?.[0]));
    loan.content = undefined;
  }
}

function hasFilename({ parameters }: HeaderValue): boolean {
  return [...parameters].some(([key, { text }]) => key.startsWith('filename') && text !== '');
}

/** Takes note of `_charset_`, which browsers fill in and which is not the sender's data. */
function isCharsetField({ parameters }: HeaderValue, value: Buffer, charsets: FormCharsets): boolean {
  if (parameters.get('name')?.text.toLowerCase() !== '_charset_') return false;
  const label = value.toString('latin1').trim();
  // A page in UTF-16 submits UTF-8.
  if (label && !findCharset(label)?.startsWith('utf-16')) charsets.declared = label;
  return true;
}

function dispositionOf({ headers }: RawPart, nested: boolean): string {
  const [header, another] = headers['content-disposition'] ?? (nested ? [''] : []);
  if (header !== undefined && another === undefined) return header;
  throw new Refusal('invalid_form', 'Each part of a form needs exactly one Content-Disposition header.');
}

function countPart({ size }: RawPart, { limits, used }: Reading): void {
  if (++used.parts > limits.maxParts) {
    const detail = `The form has more parts than the limit of ${limits.maxParts}.`;
    throw new Refusal('request_too_large', detail, { limit: limits.maxParts });
  }
  if ((used.headersSize += size) > limits.maxHeadersSize) {
    const detail = `The headers of all parts are larger than the limit of ${formatSize(limits.maxHeadersSize)}.`;
    throw new Refusal('request_too_large', detail, { limit: limits.maxHeadersSize });
  }
}

async function collectField(
  content: AsyncIterable<Buffer>,
  { parameters }: HeaderValue,
  { limits, used }: Reading,
): Promise<Buffer> {
  if (++used.fields > limits.maxFields) {
    const detail = `The form has more fields than the limit of ${limits.maxFields}.`;
    throw new Refusal('fields_too_large', detail, { reason: 'count', limit: limits.maxFields });
  }
  const name = Buffer.from(parameters.get('name')?.text ?? '', 'latin1');
  const count = ({ length }: Buffer): void => {
    if ((used.fieldsSize += length) <= limits.maxFieldsSize) return;
    const limit = formatSize(limits.maxFieldsSize);
    const detail = `With ${quote(name.toString())}, the form's fields are larger than the limit of ${limit}.`;
    throw new Refusal('fields_too_large', detail, { reason: 'size', limit: limits.maxFieldsSize });
  };
  count(name);
  // Collected as a string, because a Buffer slice would keep its whole network chunk in memory.
  let value = '';
  for await (const chunk of content) {
    count(chunk);
    value += chunk.toString('latin1');
  }
  return Buffer.from(value, 'latin1');
}
