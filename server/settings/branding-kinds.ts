// The kinds of value that the site's look is set with.
import { fileURLToPath } from 'node:url';
import colourNames from 'color-name';
import { expected, folder, type Kind } from './kinds.js';

/** It goes into titles and the headers of mails, so it is one line. */
export const siteName: Kind<string> = {
  hint: 'name',
  parse(value) {
    const name = value.replace(/[\s\p{Cc}]+/gu, ' ').trim();
    return name && name.length <= 100 ? name : expected('a name of up to 100 characters');
  },
};

export const fileOrUrl: Kind<string> = {
  hint: 'file|url',
  parse(value) {
    if (/^file:\/\//i.test(value)) return fileURLToPath(value);
    if (!/^[a-z][\w+.-]+:/i.test(value)) return folder.parse(value);
    const url = /^https?:\/\/[^/]/i.test(value) ? URL.parse(value) : null;
    const usable = url && !url.username && !url.password && /^[\w.:[\]-]+$/.test(url.host);
    return usable ? url.href : expected('the path of a file, or an http or https address with no password in it');
  },
};

export const stylesheet: Kind<string> = {
  hint: 'file|url|css',
  parse: (value) => (value.includes('{') ? value : fileOrUrl.parse(value)),
};

/** Gives `#rrggbb`. The `#` is optional, since shells and files of variables take it for a comment. */
export const colour: Kind<string> = {
  hint: 'colour',
  parse(value) {
    const text = value.toLowerCase().replace(/;$/, '');
    const [, digits] = /^(?:#|0x)?([\da-f]{3}|[\da-f]{6})$/.exec(text.replace(/^(#[\da-f]{6})ff$/, '$1')) ?? [];
    if (digits) return `#${digits.length === 3 ? digits.replace(/./g, '$&$&') : digits}`;
    const named = Object.entries(colourNames).find(([name]) => name === text.replace(/[\s-]/g, ''))?.[1];
    const channels = named ?? /^(?:rgb\()?\s*(\d+)[\s,]+(\d+)[\s,]+(\d+)\s*\)?$/.exec(text)?.slice(1).map(Number);
    if (channels?.every((channel) => channel <= 255)) return `#${Buffer.from(channels).toString('hex')}`;
    return expected('a colour such as #0a7d55, 0a7d55, rgb(10, 125, 85) or teal', value);
  },
};
