import type English from './en/index.js';
import { Formats } from './formats.js';
import type { Language } from './languages.js';
import type { Messages, Placeholders } from './message.js';

type Areas = typeof English;

export type Area = keyof Areas;

/** An area and a name in it, such as `site.cancel`. */
export type TextKey = { [A in Area]: `${A}.${keyof Areas[A] & string}` }[Area];

type MessageAt<Key> = Key extends `${infer A extends Area}.${infer Name}` ? Areas[A][Name & keyof Areas[A]] : never;

type Values<Rich> = Record<string, string | number | Rich | undefined>;

/** The arguments after a key: a value for each placeholder of the English text, if it has any. */
export type ValuesFor<Key, Rich = never> = [Placeholders<MessageAt<Key>>] extends [never]
  ? [values?: Values<Rich>]
  : [values: Record<Placeholders<MessageAt<Key>>, string | number | Rich> & Values<Rich>];

/** The texts of one language, and its ways of writing numbers and dates. */
export class Texts extends Formats {
  readonly #plurals: Intl.PluralRules;

  constructor(
    language: Language,
    readonly areas: Partial<Record<Area, Messages>>,
  ) {
    super(language);
    this.#plurals = new Intl.PluralRules(language);
  }

  /** Plain text. Numbers are formatted, `count` picks the plural form, and strings are isolated. */
  say<Key extends TextKey>(key: Key, ...[values]: ValuesFor<Key>): string {
    return this.parts<never>(key, values, (text) => this.isolate(text)).join('');
  }

  /** For a key that is only known at run time. Gives undefined if there is no such text, or it lacks a value. */
  trySay(key: string, values: Values<never> = {}): string | undefined {
    const pieces = this.#piecesOf(key, values);
    const isComplete = pieces?.every((piece, position) => position % 2 === 0 || values[piece] !== undefined);
    return isComplete ? this.parts<never>(key, values, (text) => this.isolate(text)).join('') : undefined;
  }

  /** The text in pieces, for markup: strings among the values go through `isolate`, and objects stay as they are. */
  parts<Rich extends object>(
    key: string,
    values: Values<Rich> | undefined,
    isolate: (text: string) => Rich | string,
  ): (Rich | string)[] {
    const pieces = this.#piecesOf(key, values);
    if (!pieces) throw new Error(`The text ${key} is not loaded.`);
    return pieces.map((piece, position) => {
      if (position % 2 === 0) return piece;
      const value = values?.[piece] ?? '';
      if (typeof value === 'number') return this.number(value);
      return typeof value === 'string' ? isolate(value) : value;
    });
  }

  /** The literal text at the even positions, and the names of the placeholders between them. */
  #piecesOf(key: string, values: Record<string, unknown> = {}): string[] | undefined {
    const [area, name] = key.split(/\.(.*)/) as [Area, string];
    const message = this.areas[area]?.[name];
    const text =
      typeof message === 'object' ? (message[this.#plurals.select(Number(values.count))] ?? message.other) : message;
    return text?.split(/\{(\w+)\}/);
  }
}
