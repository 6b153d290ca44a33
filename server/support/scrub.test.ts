import { expect, test } from 'vitest';
import { newToken } from './ids.js';
import { scrub } from './scrub.js';

test.each(['d', 'p', 't', 'delete', 'tus', 'r', 'pending'])('the token in an address below /%s/ is hidden', (kind) => {
  const message = `Could not fetch https://files.example.org/${kind}/${newToken()} in time`;
  expect(scrub(message)).toBe(`Could not fetch https://files.example.org/${kind}/[hidden] in time`);
});
