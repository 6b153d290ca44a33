import { expect, test } from 'vitest';
import { matchesTypes, readTypePattern } from './file-types.js';
import { aliasExtensions } from './type-aliases.js';

test.each([
  ['image/jpg', 'a.JPEG', 'image/jpeg', true],
  ['image/jpeg', 'a.jfif', 'image/pjpeg', true],
  ['text/xml', 'a.xml', 'application/xml', true],
  ['application/xml', 'a.xml', 'text/xml', true],
  ['audio/mp3', 'a.mp3', 'audio/mpeg', true],
  ['audio/flac', 'a.flac', 'audio/x-flac', true],
  ['application/x-pdf', 'a.pdf', 'application/pdf', true],
  ['application/zip', 'a.zip', 'application/x-zip-compressed', true],
  ['text/csv', 'a.csv', 'application/vnd.ms-excel', true],
  ['image/*', 'a.heic', '', true],
  ['application/docx', 'a.docx', 'application/vnd.openxmlformats-officedocument.wordprocessingml.document', true],
  ['*.PDF', 'a.pdf', '', true],
  ['*', 'a', '', true],
  ['image/jpg', 'a.png', 'image/png', false],
  ['image/jpg', 'a.jpg.exe', 'application/octet-stream', false],
  ['audio/mp4', 'a.mp4', 'video/mp4', false],
  ['text/*', 'a.json', 'application/json', false],
  ['.jpg', 'a.jpeg', 'image/jpeg', false],
])('%s for %s, which has the type %j: %s', (pattern, name, type, fits) => {
  expect(matchesTypes([readTypePattern(pattern)], name, type, aliasExtensions)).toBe(fits);
});
