import { test } from 'vitest';
import { LONG_TEXTS, startWithCpuCeiling } from './long-texts.js';

test.for(LONG_TEXTS)('$about', async ({ send }) => send(await startWithCpuCeiling()));
