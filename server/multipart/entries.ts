import { Refusal } from '../../shared/errors.js';
import { quote } from '../support/quote.js';
import { decodeText } from './charsets.js';
import { parseHeaderValue, type HeaderValue } from './header-values.js';
import { decodeParameter, withoutLocalPath, type FormCharsets } from './names.js';

/**
 * Names and values are decoded each time they are read. A `_charset_` field may come last and governs the whole form,
 * so keep the entry, not its text, until the form has ended.
 */
export type FormEntry = FormField | FormFile;

/** A file's content, which is cleared once the reader moves on, so that the entries that are kept stay small. */
export interface Loan {
  content: AsyncIterable<Buffer> | undefined;
}

export function readDisposition(header: string): HeaderValue {
  const disposition = parseHeaderValue(header);
  if (disposition) return disposition;
  throw new Refusal('invalid_form', `The Content-Disposition ${quote(header)} cannot be read.`);
}

function parameterOf(header: string, key: string, charsets: FormCharsets): string {
  return decodeParameter(readDisposition(header), key, charsets) ?? '';
}

/** A nested multipart. Thousands of parts inside it may ask for its name, so the decoded name is cached. */
export class Group {
  private known: { declared: string | undefined; name: string } | undefined;

  constructor(private readonly header: string) {}

  nameIn(charsets: FormCharsets): string {
    const { declared } = charsets;
    if (!this.known || this.known.declared !== declared) {
      this.known = { declared, name: parameterOf(this.header, 'name', charsets) };
    }
    return this.known.name;
  }
}

/** A part's enclosing multiparts, outermost first, and its Content-Disposition header. */
interface Place {
  groups: readonly Group[];
  header: string;
}

abstract class NamedEntry {
  private readonly groups: readonly Group[];
  protected readonly header: string;

  constructor(
    { groups, header }: Place,
    protected readonly charsets: FormCharsets,
  ) {
    this.groups = groups;
    this.header = header;
  }

  /** The name of the form's input. Parts in a nested multipart take it from the outermost group that has one. */
  get name(): string {
    const { groups, header, charsets } = this;
    return groups.map((group) => group.nameIn(charsets)).find(Boolean) ?? parameterOf(header, 'name', charsets);
  }
}

export class FormField extends NamedEntry {
  readonly kind = 'field';

  constructor(
    place: Place,
    charsets: FormCharsets,
    private readonly bytes: Buffer,
    private readonly ownCharset: string | undefined,
  ) {
    super(place, charsets);
  }

  get value(): string {
    return decodeText(this.bytes, this.ownCharset ?? this.charsets.declared, this.charsets.fallback);
  }
}

export class FormFile extends NamedEntry {
  readonly kind = 'file';

  constructor(
    place: Place,
    charsets: FormCharsets,
    private readonly loan: Loan,
    /** From the part's Content-MD5, in hex. Still to be compared with the content. */
    readonly md5: string | undefined,
  ) {
    super(place, charsets);
  }

  /** May be empty, and may hold folders. It is not yet safe as a path. */
  get filename(): string {
    return withoutLocalPath(parameterOf(this.header, 'filename', this.charsets));
  }

  /**
   * The file's bytes. If they are cut short, reading throws. Unread bytes are skipped when the next entry is requested.
   */
  get content(): AsyncIterable<Buffer> {
    if (this.loan.content) return this.loan.content;
    throw new Error('A file must be read before the next entry is asked for.');
  }
}
