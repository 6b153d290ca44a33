// The widget's texts in one language, with the formats that only the widget needs.
import { Formatter, type Values } from '../../../shared/locales/formatter.js';
import type { MailReport } from '../../../shared/wire.js';
import type { Fault } from '../fault.js';
import { en, type MailCauseName, type StringName, type Strings } from './locales/en.js';

/** A page may bring its own texts for a language that the widget has no translation for. */
const RIGHT_TO_LEFT = /^(ar|fa|he|ur)\b/;

export class Words extends Formatter<string> {
  constructor(
    tag = 'en',
    readonly strings: Partial<Strings> = en,
  ) {
    super(tag, RIGHT_TO_LEFT.test(tag) ? 'rtl' : 'ltr');
  }

  /** Falls back to English if the page's own text has a placeholder that there is no value for. */
  say(name: StringName, values: Values = {}): string {
    return this.#trySay(name, values) ?? new Words().#trySay(name, values) ?? '';
  }

  explain({ code, message, params: { path: name, limit, types, count = limit, gone }, problem }: Fault): string {
    if (gone) return this.say('goneFromServer', { name });
    const mailCause = problem?.option === 'mailTo' && this.mailCause(problem);
    if (mailCause) return mailCause;
    const reason = message ?? code;
    const values = { name, reason, count, limit: limit === undefined ? limit : this.limit(limit) };
    // A reason that the page's `validate` gave is shown as it is.
    const ownText =
      code === 'refused' && message ? undefined : this.#trySay(code, { ...values, types: types && this.types(types) });
    return ownText ?? this.say(name && !reason.includes(name) ? 'fileFailure' : 'failure', values);
  }

  /** Why a link cannot be mailed. Undefined where the server's English sentence has to do. */
  mailCause({ reason, value, limit, retryAfter }: MailReport['cause'] = {}): string | undefined {
    const when = retryAfter === undefined ? undefined : this.after(retryAfter);
    return this.#trySay(`mail_${reason}` as MailCauseName, { value, count: limit, when });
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
    return this.number(total ? Math.floor((done / total) * 100) / 100 : 0, { style: 'percent' });
  }

  /** `5 sec`, `2 min`: short, since it shares a line with the size and the speed. */
  shortDuration(seconds: number): string {
    const inUnit = (value: number, unit: string, maximumFractionDigits = 0): string =>
      this.number(value, { style: 'unit', unit, maximumFractionDigits });
    if (seconds < 59.5) return inUnit(Math.max(1, seconds), 'second');
    return seconds < 5400 ? inUnit(seconds / 60, 'minute') : inUnit(seconds / 3600, 'hour', 1);
  }

  #trySay(name: keyof Strings, values: Values): string | undefined {
    return this.tryFormat(this.strings[name] ?? (en as Partial<Strings>)[name], values);
  }
}
