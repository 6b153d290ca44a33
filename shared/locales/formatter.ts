import { Formats } from './formats.js';
import type { Message } from './message.js';

export type Values<Rich = never> = Record<string, string | number | Rich | undefined>;

/** Fills in messages, for the pages, the mails and the widget. Numbers are formatted, and `count` picks the plural form. */
export class Formatter<Tag extends string> extends Formats<Tag> {
  readonly #plurals = new Intl.PluralRules(this.language);

  /** Plain text, with strings isolated. Gives undefined if there is no message, or a placeholder has no value. */
  protected tryFormat(message: Message | undefined, values: Values): string | undefined {
    if (message === undefined) return undefined;
    const pieces = this.#piecesOf(message, values);
    const isComplete = pieces.every((piece, position) => position % 2 === 0 || values[piece] !== undefined);
    return isComplete ? this.formatToParts<never>(message, values, (text) => this.isolate(text)).join('') : undefined;
  }

  /** The text in pieces, for markup: strings among the values go through `isolate`, and objects stay as they are. */
  protected formatToParts<Rich extends object>(
    message: Message,
    values: Values<Rich>,
    isolate: (text: string) => Rich | string,
  ): (Rich | string)[] {
    return this.#piecesOf(message, values).map((piece, position) => {
      if (position % 2 === 0) return piece;
      const value = values[piece] ?? '';
      if (typeof value === 'number') return this.number(value);
      return typeof value === 'string' ? isolate(value) : value;
    });
  }

  /** The literal text at the even positions, and the names of the placeholders between them. */
  #piecesOf(message: Message, { count }: Record<string, unknown>): string[] {
    const text =
      typeof message === 'object' ? (message[this.#plurals.select(Number(count))] ?? message.other) : message;
    return text.split(/\{(\w+)\}/);
  }
}
