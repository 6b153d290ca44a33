import type English from './en/index.js';
import { Formatter, type Values } from './formatter.js';
import { LANGUAGES, type Language } from './languages.js';
import type { Message, Messages, Placeholders } from './message.js';

type Areas = typeof English;

export type Area = keyof Areas;

/** An area and a name in it, such as `site.cancel`. */
export type TextKey = { [A in Area]: `${A}.${keyof Areas[A] & string}` }[Area];

type MessageAt<Key> = Key extends `${infer A extends Area}.${infer Name}` ? Areas[A][Name & keyof Areas[A]] : never;

/** The arguments after a key: a value for each placeholder of the English text, if it has any. */
export type ValuesFor<Key, Rich = never> = [Placeholders<MessageAt<Key>>] extends [never]
  ? [values?: Values<Rich>]
  : [values: Record<Placeholders<MessageAt<Key>>, string | number | Rich> & Values<Rich>];

/** The texts of one language, and its ways of writing numbers and dates. */
export class Texts extends Formatter<Language> {
  constructor(
    language: Language,
    readonly areas: Partial<Record<Area, Messages>>,
  ) {
    super(language, LANGUAGES[language].direction);
  }

  /** Plain text. Numbers are formatted, `count` picks the plural form, and strings are isolated. */
  say<Key extends TextKey>(key: Key, ...[values]: ValuesFor<Key>): string {
    return this.parts<never>(key, values, (text) => this.isolate(text)).join('');
  }

  /** For a key that is only known at run time. Gives undefined if there is no such text, or it lacks a value. */
  trySay(key: string, values: Values<never> = {}): string | undefined {
    return this.tryFormat(this.#messageAt(key), values);
  }

  /** The text in pieces, for markup. See `formatToParts`. */
  parts<Rich extends object>(
    key: string,
    values: Values<Rich> | undefined,
    isolate: (text: string) => Rich | string,
  ): (Rich | string)[] {
    const message = this.#messageAt(key);
    if (message === undefined) throw new Error(`The text ${key} is not loaded.`);
    return this.formatToParts(message, values ?? {}, isolate);
  }

  #messageAt(key: string): Message | undefined {
    const [area, name] = key.split(/\.(.*)/) as [Area, string];
    return this.areas[area]?.[name];
  }
}
