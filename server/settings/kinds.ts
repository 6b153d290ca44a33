// The types of value that settings take. Each parses text as people type it, or throws an error that says what it
// expected.
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import { domainToASCII } from 'node:url';
import { readDays } from '../../shared/days.js';
import { readTypePattern } from '../../shared/file-types.js';
import { parseSize, readCount, readQuantity } from '../../shared/numbers.js';
import { findCharset } from '../multipart/charsets.js';
import { Networks } from '../support/networks.js';

export interface Kind<T> {
  /** Stands for the value in `--help`. Empty for a switch. */
  hint: string;
  /** Whether its flag may be repeated to add items. */
  isList?: boolean;
  parse(text: string): T;
}

export function expected(what: string, text?: string): never {
  throw new Error(text === undefined ? `expected ${what}` : `expected ${what}, but got "${text}"`);
}

export const text = (hint: string): Kind<string> => ({ hint, parse: (value) => value });

/** No shell expands the tilde in `--data-dir=~/drop` or in a file of variables. */
export const folder: Kind<string> = {
  hint: 'folder',
  parse: (value) => value.replace(/^~(?=$|[/\\])/, () => homedir()),
};

export const filePath: Kind<string> = { ...folder, hint: 'path' };

export const host: Kind<string> = {
  hint: 'address',
  parse(value) {
    const bare = value.replace(/^\[(.*)\]$/, '$1');
    return isIPv6(bare) || /^[\w.-]+$/.test(bare)
      ? bare
      : expected('an address such as 127.0.0.1 or 0.0.0.0, with no scheme and no port', value);
  },
};

export const onOff: Kind<boolean> = {
  hint: '',
  parse(value) {
    if (/^(true|yes|y|on|1)$/i.test(value)) return true;
    return /^(false|no|n|off|0)$/i.test(value) ? false : expected('true or false', value);
  },
};

/** For a setting that a name turns on. It would otherwise take `false` for that name. */
export function notASwitch(kind: Kind<string>): Kind<string> {
  return {
    ...kind,
    parse(value) {
      if (!/^(true|false|yes|no|on|off|1|0|none|(en|dis)abled)$/i.test(value)) return kind.parse(value);
      throw new Error(`expected its ${kind.hint}, but got "${value}" (to turn it off, leave it empty)`);
    },
  };
}

export const size: Kind<number> = {
  hint: 'size',
  parse: (value) => parseSize(value) ?? expected('a size such as 1048576, 10MB or 10 MiB', value),
};

/** Refuses 0. Other programs read it as "no limit", but here it would refuse every file. */
export const sizeLimit: Kind<number> = {
  hint: 'size',
  parse: (value) => size.parse(value) || expected('a size above 0, or no value for the default', value),
};

export function integer(least: number, most = Number.MAX_SAFE_INTEGER): Kind<number> {
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
  return {
    hint: 'number',
    parse(value) {
      const amount = readCount(value) ?? NaN;
      return amount >= least && amount <= most ? amount : expected(`a whole number ${range}`, value);
    },
  };
}

function readSeconds(text: string): number | undefined {
  const { amount = 0, unit = '' } = readQuantity(text) ?? {};
  return amount > 0 && /^(s|secs?|seconds?)?$/.test(unit) ? amount : undefined;
}

function duration(unit: string, read: (text: string) => number | undefined, most: number): Kind<number> {
  return {
    hint: unit,
    parse(value) {
      const amount = read(value) ?? Infinity;
      return amount <= most ? amount : expected(`a number of ${unit} above 0 and up to ${most}`, value);
    },
  };
}
export const days = duration('days', readDays, 36_500);
export const seconds = duration('seconds', readSeconds, 86_400);

export function oneOf<const T extends string>(...choices: T[]): Kind<T> {
  return {
    hint: choices.join('|'),
    parse: (value) =>
      choices.find((choice) => choice === value.toLowerCase()) ?? expected(`one of ${choices.join(', ')}`, value),
  };
}

/** The value stays out of the message, which may end up in a log. */
export function secret(leastLength: number): Kind<string> {
  const wanted = `at least ${leastLength} characters, such as the output of "openssl rand -hex 32"`;
  return { hint: 'secret', parse: (value) => (value.length >= leastLength ? value : expected(wanted)) };
}

/** A secret that is sent in a header. */
export const bearerToken: Kind<string> = {
  hint: 'secret',
  parse: (value) =>
    /^[\x21-\x7e]{16,}$/.test(value)
      ? value
      : expected('at least 16 ASCII characters and no spaces, such as the output of "openssl rand -hex 32"'),
};

/** A bearer token whose wrong tries are not limited. */
export const longBearerToken: Kind<string> = {
  hint: 'secret',
  parse: (value) => bearerToken.parse(secret(32).parse(value)),
};

/** As Standard Webhooks writes a key: 24 bytes or more in base64. */
export const webhookKey: Kind<string> = {
  hint: 'secret',
  parse: (value) =>
    /^(whsec_)?([A-Za-z\d+/]{4}){8,}([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/.test(value)
      ? value
      : expected('whsec_ and then 24 bytes or more in base64, such as the output of "openssl rand -base64 32"'),
};

/** The value stays out of the message, because a URL may hold a password. */
export function url(...schemes: string[]): Kind<string> {
  const starts = schemes.map((scheme) => `${scheme}://`);
  return {
    hint: 'url',
    parse(value) {
      // A path may hold another URL, as those of relays do, but not after a separator.
      if (/^[^?]*[\s,;]\w+:\/\//.test(value)) expected('one URL, but got several');
      if (URL.canParse(value) && starts.some((start) => value.toLowerCase().startsWith(start))) return value;
      return expected(
        `a URL that starts with ${starts.join(' or ')} (write @ : / # ? in a password as %40 %3A %2F %23 %3F)`,
      );
    },
  };
}

/** A URL for a Unix socket may have a user but no host, which `URL` rejects. It gets a dummy host; `?host=` wins. */
export const postgresUrl: Kind<string> = {
  hint: 'url',
  parse: (value) =>
    url('postgres', 'postgresql').parse(
      value.replace(/^(\w+:\/\/[^/?@]*@)(?=(:\d+)?(\/[^@?]*)?(\?|$))/, '$1localhost'),
    ),
};

export const charset: Kind<string> = {
  hint: 'charset',
  parse: (value) => findCharset(value) ?? expected('a character set such as windows-1252, gbk or shift_jis', value),
};

export const mailbox: Kind<string> = {
  hint: 'address',
  parse: (value) =>
    /^([^\s<>@,]+@[^\s<>@,]+|[^<>\r\n]*<[^\s<>@,]+@[^\s<>@,]+>)$/.test(value)
      ? value
      : expected('an address such as drop@example.org, or Name <drop@example.org>', value),
};

export const MEMORY_STORAGE = 'memory:';

/** Gives `memory:` or `s3://bucket/prefix`, with no slash at the end. */
export const storage: Kind<string> = {
  hint: 'url',
  parse(value) {
    if (/^memory:?\/*$/i.test(value)) return MEMORY_STORAGE;
    const [, bucket, path = ''] = /^s3:\/\/([\w.-]+)(\/[^?#\\\p{Cc}]*)?$/iu.exec(value) ?? [];
    const parts = path.split('/').filter(Boolean);
    if (bucket && !parts.some((part) => /^\.\.?$/.test(part))) return ['s3:/', bucket, ...parts].join('/');
    return expected(
      's3://bucket/prefix or memory: (keys, the region and the address of a server go in AWS_ACCESS_KEY_ID, ' +
        'AWS_SECRET_ACCESS_KEY, AWS_REGION and AWS_ENDPOINT_URL)',
    );
  },
};

/** `URL` also takes commas and stars in a host, which no real host has. */
function webAddress(value: string): URL | undefined {
  const parsed = /^https?:\/\//i.test(value) ? URL.parse(value) : null;
  const isPlain = parsed && !parsed.search && !parsed.hash && !parsed.username;
  return isPlain && /^[\w.:[\]-]+$/.test(parsed.host) ? parsed : undefined;
}

export const baseUrl: Kind<string> = {
  hint: 'url',
  parse(value) {
    if (/:\/\/.*:\/\/|[\s,;][\w-]+\.[a-z]/is.test(value))
      expected('one address, which every link will begin with', value);
    const { origin, pathname } = webAddress(value) ?? expected('an address such as https://files.example.org', value);
    // `href` would keep a bare `?` or `#`, and the path of every link would land behind it.
    return origin + pathname.replace(/\/+$/, '');
  },
};

/** The quoted items of a list that is written as in JSON. Any other text stays as it is. */
export function withoutBrackets(list: string): string {
  return list.replace(/^\[\s*(["'].*["'])?\s*\]$/s, '$1');
}

/** Items are separated by commas, semicolons or spaces. They may be quoted, and stand in brackets as in JSON. */
function listOf(hint: string, parseItem: (item: string) => string): Kind<string[]> {
  return {
    hint,
    isList: true,
    parse: (value) =>
      withoutBrackets(value)
        .split(/[\s,;"']+/)
        .filter(Boolean)
        .map(parseItem),
  };
}

export const networks = listOf('cidrs', (item) => {
  new Networks([item]);
  return item;
});

export const origins = listOf('origins', (item) => {
  if (item === '*') return item;
  const parsed = webAddress(item.replace('://*.', '://'));
  const hasWildcard = item.includes('*');
  // A wildcard directly below a top-level domain would name nearly every site.
  if (parsed?.pathname !== '/' || (hasWildcard && !/\.[a-z]|^localhost$/.test(parsed.hostname))) {
    return expected('* or sites such as https://www.example.org or https://*.example.org', item);
  }
  return hasWildcard ? parsed.origin.replace('://', '://*.') : parsed.origin;
});

export const domains = listOf('domains', (item) => {
  const name = item.replace(/^(\*?\.|@)/, '').replace(/\.$/, '');
  const domain = /[/:@*?#\\]/.test(name) ? '' : domainToASCII(name);
  return domain || expected('domains such as example.org', item);
});

export const fileTypes = listOf('types', (item) => {
  const type = readTypePattern(item);
  if (/^([\w.+-]+|\*)\/([\w.+-]+|\*)$/.test(type)) return type;
  if (/^(\.[\p{L}\p{N}_+-]+)+$/u.test(type)) return type;
  return expected('extensions and media types such as .pdf,image/*', item);
});
