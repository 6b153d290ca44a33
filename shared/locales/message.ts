/** A text with `{placeholders}`, or one such text for each plural category of `{count}`. */
export type Message = string | ({ other: string } & Partial<Record<Intl.LDMLPluralRule, string>>);

/** The texts of one area of the site, by name. */
export type Messages = Record<string, Message>;

/** An area in another language: a message for each name that English has. */
export type Translation<English> = Record<keyof English, Message>;

type NamesIn<Text> = Text extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never;

/** The names of the values that a message needs. */
export type Placeholders<M> = M extends string ? NamesIn<M> : NamesIn<M[keyof M]> | 'count';
