import { expect, test } from 'vitest';
import { fault } from '../fault.js';
import de from './locales/de.js';
import { Words } from './words.js';
import { mergeAlike } from './faults.js';

const linesFor = (faults, words = new Words()) => mergeAlike(faults, words).map((one) => words.explain(one));
const full = (path) => fault('no_space', { path }, 'The disk is full.');

test('a reason that several files share is given once, and hides no other', () => {
  const faults = [...['a', 'b', 'c', 'd'].map(full), fault('forbidden', { path: 'e.txt' }, 'Not allowed.')];
  expect(linesFor(faults)).toEqual(['The disk is full.', 'e.txt: Not allowed.']);
  expect(linesFor(faults.slice(0, 4), new Words('de', de))).toEqual([de.no_space]);
});

test('a sentence that needs the name is given for each file', () => {
  const faults = ['a.txt', 'b.txt'].map((path) => fault('source_changed', { path }, 'The file was changed.'));
  expect(linesFor(faults)).toEqual([expect.stringMatching(/^a\.txt was/), expect.stringMatching(/^b\.txt was/)]);
});
