// Tells a page's author, in the console, of attributes that cannot be read.
import { parseSize, readCount } from '../../../shared/numbers.js';
import { readRatio } from '../layouts/image/ratio.js';
import { optionsInAttributes } from '../options/text-options.js';
import { notAnAttribute, OBJECTS } from '../settings.js';
import type { Widget } from '../widget.js';
import type { Feature } from './feature.js';

const CHOICES: Record<string, string[] | undefined> = { share: ['page', 'download'], layout: ['compact', 'image'] };

export function attributeWarnings({ settings }: Widget): Feature {
  return {
    // This throws for a mistake that would stop the link later. It is deferred, as a script may still be setting attributes.
    connected: () => queueMicrotask(() => optionsInAttributes(settings)),
    attributeChanged(name, _before, value) {
      if (value) warnOfMistake(name, value);
    },
  };
}

/** An attribute whose value cannot be read has no effect. */
function warnOfMistake(attribute: string, value: string): void {
  const warn = (problem: string): void =>
    reportError(new TypeError(`<soft-drop>: ${attribute}="${value}" ${problem}.`));
  if (OBJECTS.some((name) => name === attribute)) reportError(notAnAttribute(attribute));
  const choices = CHOICES[attribute];
  if (choices && !choices.includes(value)) warn(`is neither "${choices.join('" nor "')}"`);
  if (attribute === 'crop' && !readRatio(value)) warn('is not a ratio such as 1:1, 16:9 or 1.5');
  const read = attribute === 'max-files' ? readCount : parseSize;
  if (/^max-(files|.*-size)$/.test(attribute) && read(value) === undefined) {
    warn('is not a number, or a size such as 10MB');
  }
}
