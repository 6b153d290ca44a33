// Puts states, numbers and errors into the page's language.
import type { Fault } from './fault.js';
import { en, type StringName, type Strings } from './locales/en.js';

type Values = Record<string, string | number | undefined>;

const PREFIXES = { 1000: 'kMGT', 1024: ['Ki', 'Mi', 'Gi', 'Ti'] };

export class Words {
  /** Building a format is slow, and rows need them ten times a second. */
  readonly #formats = new Map<string, Intl.NumberFormat>();

  constructor(
    readonly tag = 'en',
    readonly strings: Partial<Strings> = en,
  ) {}

  get rightToLeft(): boolean {
    return /^(ar|fa|he|ur)\b/.test(this.tag);
  }

  /** Keeps a Latin file name from scrambling a right-to-left sentence around it. */
  isolate(text: string): string {
    return text && this.rightToLeft ? `\u2068${text}\u2069` : text;
  }

  /** Gives undefined when there is no such string, or it needs a value that is missing. */
  #fill(name: keyof Strings, values: Values): string | undefined {
    // English may have grown since `strings` was made from it.
    const message = this.strings[name] ?? (en as Partial<Strings>)[name];
    const text =
      typeof message === 'object'
        ? (message[new Intl.PluralRules(this.tag).select(Number(values.count))] ?? message.other)
        : message;
    let complete = true;
    const filled = text?.replace(/\{(\w+)\}/g, (_, key: string) => {
      const value = values[key];
      complete &&= value !== undefined;
      return typeof value === 'number' ? this.#number(value) : this.isolate(value ?? '');
    });
    return complete ? filled : undefined;
  }

  say(name: StringName, values: Values = {}): string {
    return this.#fill(name, values) ?? new Words().#fill(name, values) ?? '';
  }

  explain({ code, message, params: { path: name, limit, types, count = limit } }: Fault): string {
    const reason = message ?? code;
    const values = { name, reason, count, limit: limit === undefined ? limit : this.limit(limit) };
    // A reason that the page's own hook gave is shown as it is.
    const fitting =
      code === 'refused' && message ? undefined : this.#fill(code, { ...values, types: types && this.types(types) });
    return fitting ?? this.say(name && !reason.includes(name) ? 'fileFailure' : 'failure', values);
  }

  #number(value: number, options: Intl.NumberFormatOptions = {}): string {
    const key = JSON.stringify(options);
    const format = this.#formats.get(key) ?? new Intl.NumberFormat(this.tag, options);
    this.#formats.set(key, format);
    return format.format(value);
  }

  #unit(value: number, unit: string, maximumFractionDigits = 0): string {
    const unitDisplay = unit === 'byte' ? 'long' : 'short';
    return this.#number(value, { style: 'unit', unit, unitDisplay, maximumFractionDigits });
  }

  /** In binary units, like the service's pages and messages. */
  size(bytes: number, base: keyof typeof PREFIXES = 1024): string {
    let power = 0;
    while (power < 4 && bytes / base ** power >= base - 0.05) power++;
    if (!power) return this.#unit(bytes, 'byte');
    return `${this.#number(bytes / base ** power, { maximumFractionDigits: 1 })} ${PREFIXES[base][power - 1]}B`;
  }

  /** A limit that was set in decimal units reads as it was set: 10 MB, not 9.5 MiB. */
  limit(bytes: number): string {
    const decimal = /^\d{1,3}0{3,}$/.test(String(bytes)) || (bytes % 1024 > 0 && bytes % 100 === 0);
    return this.size(bytes, decimal ? 1000 : 1024);
  }

  /** `.pdf, text/csv, image/*` reads as "PDF, CSV, Images". */
  types(patterns: string[]): string {
    const names = patterns.map((pattern) => {
      const family = /^(image|audio|video)\/\*$/.exec(pattern)?.[1] as 'image' | 'audio' | 'video' | undefined;
      if (family) return this.say(`${family}Files`);
      return /^(?:\.|\w+\/(?=\w{1,4}$))(.+)/.exec(pattern)?.[1]?.toUpperCase() ?? pattern;
    });
    return [...new Set(names)].join(', ');
  }

  percent(done: number, total: number): string {
    return this.#number(total ? Math.floor((done / total) * 100) / 100 : 0, { style: 'percent' });
  }

  duration(seconds: number): string {
    if (seconds < 59.5) return this.#unit(Math.max(1, seconds), 'second');
    return seconds < 5400 ? this.#unit(seconds / 60, 'minute') : this.#unit(seconds / 3600, 'hour', 1);
  }

  date(iso: string): string {
    return new Date(iso).toLocaleString(this.tag, { dateStyle: 'medium', timeStyle: 'short' });
  }
}
