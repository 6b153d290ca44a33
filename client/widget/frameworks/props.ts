// What a template can set on <soft-drop>, derived from the element so that the two cannot drift apart.
import type { OptionName } from '../options/names.js';
import type { Settings } from '../settings.js';

type Kebab<Name extends string> = Name extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `-${Lowercase<First>}`}${Kebab<Rest>}`
  : '';

type SettingName = Exclude<keyof Settings, keyof HTMLElement | 'value'>;

/** Any text may be given as a number, as in `max-files={3}`. A bare `crop` is a square. */
type Given<Name extends SettingName> =
  | Settings[Name]
  | (Name extends `max${string}` | 'downscale' | 'crop' ? number : never)
  | (Name extends 'crop' ? boolean : never);

type Properties = { [Name in SettingName]?: Given<Name> };

/** Frameworks write these as attributes, and a boolean attribute is on even when it says "false". */
type Attributes = {
  [Name in SettingName as Exclude<Kebab<Name>, Name>]?: Settings[Name] extends boolean ? true | '' : Given<Name>;
};

type Option<Name extends OptionName> = Name extends 'private' | 'insideOnly'
  ? boolean | ''
  : Name extends 'keepDays' | 'maxDownloads'
    ? string | number
    : string;

/** For a framework that has no entry of its own here: add them to its attributes of an HTML element. */
export type SoftDropProps = Properties &
  Attributes & { [Name in OptionName as Name | Kebab<Name>]?: Option<Name> } & {
    value?: string | readonly string[] | null;
    /** The id of a form, or `""` for none. */
    form?: string;
  };
