// A resumed upload's link is never more open than it would have been before the reload.
import type { TransferOptions } from '../../engine/index.js';
import type { Words } from '../words.js';
import type { Protection } from './store.js';

/** Half-typed values are saved too, and the server would refuse them for good. */
function least(values: (number | undefined)[], usable: (value: number) => boolean): number | undefined {
  const given = values.filter((value): value is number => typeof value === 'number' && value > 0 && usable(value));
  return given.length ? Math.min(...given) : undefined;
}

export function strictest(protections: Protection[]): Protection {
  const each = <Name extends keyof Protection>(name: Name): Protection[Name][] => protections.map((one) => one[name]);
  const any = (name: keyof Protection): true | undefined => each(name).some(Boolean) || undefined;
  return {
    keepDays: least(each('keepDays'), Number.isFinite),
    maxDownloads: least(each('maxDownloads'), Number.isInteger),
    private: any('private'),
    insideOnly: any('insideOnly'),
    hasPassword: any('hasPassword'),
    unknown: any('unknown'),
  };
}

/** Tightens the page's options. Throws, with what the visitor must do, where that is not enough. */
export function protect(options: TransferOptions = {}, earlier: Protection, words: Words): TransferOptions {
  const { keepDays, maxDownloads, insideOnly, private: isPrivate } = strictest([options, earlier]);
  if (!options.password && !isPrivate) {
    if (earlier.hasPassword) throw new Error(words.say('passwordAgain'));
    if (earlier.unknown) {
      // Asking once is all that can be done.
      earlier.unknown = undefined;
      throw new Error(words.say('checkOptions'));
    }
  }
  return {
    ...options,
    keepDays: keepDays ?? options.keepDays,
    // Nobody else can download a private transfer, so it takes no limit.
    maxDownloads: isPrivate ? options.maxDownloads : (maxDownloads ?? options.maxDownloads),
    insideOnly,
    private: isPrivate,
  };
}
