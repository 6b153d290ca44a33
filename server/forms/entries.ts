import { Refusal } from '../../shared/errors.js';
import { decodeText, quote } from './charsets.js';
import { parseHeaderValue, type HeaderValue } from './header-values.js';
import { decodeParameter, withoutLocalPath, type FormCharsets } from './names.js';

/**
 * Names and values are decoded each time they are read. A `_charset_` field may come last and governs the whole form,
 * so keep the entry, not its text, until the form has ended.
 */
export type FormEntry = FormField | FormFile;

/** A file's content while it is the current part. Taking it back keeps the entries of a large folder small. */
export interface Loan {
  content: AsyncIterable<Buffer> | undefined;
}

export function readDisposition(header: string): HeaderValue {
  const disposition = parseHeaderValue(header);
  if (disposition) return disposition;
  throw new Refusal('invalid_form', `The Content-Disposition ${quote(header)} cannot be read.`);
}

abstract class NamedEntry {
  /** `dispositions` are the headers of the parts that it is nested in, and then its own. */
  constructor(
    protected readonly dispositions: readonly string[],
    protected readonly charsets: FormCharsets,
  ) {}

  /** Of the form's input. */
  get name(): string {
    return this.dispositions.map((header) => this.parameter(header, 'name')).find(Boolean) ?? '';
  }

  protected parameter(header: string, key: string): string {
    return decodeParameter(readDisposition(header), key, this.charsets) ?? '';
  }
}

export class FormField extends NamedEntry {
  readonly kind = 'field';

  constructor(
    dispositions: readonly string[],
    charsets: FormCharsets,
    private readonly bytes: Buffer,
    private readonly ownCharset: string | undefined,
  ) {
    super(dispositions, charsets);
  }

  get value(): string {
    return decodeText(this.bytes, this.ownCharset ?? this.charsets.declared, this.charsets.fallback);
  }
}

export class FormFile extends NamedEntry {
  readonly kind = 'file';

  constructor(
    dispositions: readonly string[],
    charsets: FormCharsets,
    private readonly loan: Loan,
    /** From the part's Content-MD5, in hex. Still to be compared with the content. */
    readonly md5: string | undefined,
  ) {
    super(dispositions, charsets);
  }

  /** May be empty, and may hold folders. It is not yet safe as a path. */
  get filename(): string {
    return withoutLocalPath(this.parameter(this.dispositions.at(-1) ?? '', 'filename'));
  }

  /** Throws rather than end early. What is left of it when the next entry is asked for is skipped. */
  get content(): AsyncIterable<Buffer> {
    if (this.loan.content) return this.loan.content;
    throw new Error('A file must be read before the next entry is asked for.');
  }
}
