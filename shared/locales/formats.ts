const SIZE_UNITS = { 1000: ['kB', 'MB', 'GB', 'TB', 'PB'], 1024: ['KiB', 'MiB', 'GiB', 'TiB', 'PiB'] };

/** Numbers, sizes, dates, durations and lists, as one language writes them. */
export class Formats<Tag extends string> {
  /** Building a format is slow, and a page may need one for each of its rows. */
  readonly #numberFormats = new Map<string, Intl.NumberFormat>();

  constructor(
    readonly language: Tag,
    readonly direction: 'ltr' | 'rtl',
  ) {}

  number(value: number, options: Intl.NumberFormatOptions = {}): string {
    const key = JSON.stringify(options);
    const format = this.#numberFormats.get(key) ?? new Intl.NumberFormat(this.language, options);
    this.#numberFormats.set(key, format);
    return format.format(value);
  }

  #unit(value: number, unit: string): string {
    return this.number(value, { style: 'unit', unit, unitDisplay: 'long', maximumFractionDigits: 1 });
  }

  /** `512 bytes`, `1.5 GiB`. */
  size(bytes: number, base: 1000 | 1024 = 1024): string {
    let power = 0;
    while (power < SIZE_UNITS[base].length && bytes / base ** power >= base - 0.05) power++;
    if (power === 0) return this.#unit(bytes, 'byte');
    const text = `${this.number(bytes / base ** power, { maximumFractionDigits: 1 })} ${SIZE_UNITS[base][power - 1]}`;
    // The unit is in Latin letters, and right-to-left text would put it before its number.
    return this.direction === 'rtl' ? `\u2066${text}\u2069` : text;
  }

  /** A size limit in the units that it was probably set in: `10 MB`, not `9.5 MiB`. */
  limit(bytes: number): string {
    const decimal = /^\d{1,3}0{3,}$/.test(String(bytes)) || (bytes % 1024 > 0 && bytes % 100 === 0);
    return this.size(bytes, decimal ? 1000 : 1024);
  }

  /** `45 seconds`, `10 minutes`, `1 hour`, `7 days`. */
  duration(seconds: number): string {
    if (seconds < 59.5) return this.#unit(Math.max(1, Math.round(seconds)), 'second');
    const minutes = Math.round(seconds / 60);
    if (minutes >= 24 * 60) return this.#unit(minutes / (24 * 60), 'day');
    return minutes % 60 === 0 || minutes > 120 ? this.#unit(minutes / 60, 'hour') : this.#unit(minutes, 'minute');
  }

  days(days: number): string {
    return this.duration(days * 24 * 60 * 60);
  }

  /** `in 15 minutes`, rounded up. */
  after(seconds: number): string {
    const format = new Intl.RelativeTimeFormat(this.language);
    return seconds < 60
      ? format.format(Math.ceil(seconds), 'second')
      : format.format(Math.ceil(seconds / 60), 'minute');
  }

  /** A date with its time. Given a zone, it names that zone; otherwise it uses this machine's and leaves it out. */
  date(time: number | string, timeZone?: string): string {
    const fields = { year: 'numeric', month: 'short', day: 'numeric', hour: 'numeric', minute: '2-digit' } as const;
    return new Date(time).toLocaleString(this.language, {
      ...fields,
      timeZone,
      timeZoneName: timeZone ? 'short' : undefined,
    });
  }

  /** `a, b and c`, or `a, b or c`. */
  list(items: readonly string[], type: 'conjunction' | 'disjunction' = 'conjunction'): string {
    return new Intl.ListFormat(this.language, { type }).format(items.map((item) => this.isolate(item)));
  }

  /** What `<bdi>` does, for plain text: keeps `text` from reordering the sentence around it. */
  isolate(text: string): string {
    const mayReorder =
      this.direction === 'rtl' ||
      /[\u0590-\u08ff\u200f\u202a-\u202e\u2066-\u2069\ufb1d-\ufdff\ufe70-\ufefc]/.test(text);
    return text && mayReorder ? `\u2068${text}\u2069` : text;
  }
}
