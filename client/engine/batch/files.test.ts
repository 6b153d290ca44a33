import { expect, test, vi } from 'vitest';
import { UploadError } from '../errors.js';
import { createPlainCodec } from './codec.js';
import { BatchFiles } from './files.js';

test('the time that is left counts no bytes of a file that has failed', () => {
  const files = new BatchFiles(createPlainCodec({}), () => undefined);
  vi.spyOn(files.speedometer, 'bytesPerSecond', 'get').mockReturnValue(100);
  const [sending, failing] = [1000, 5000].map((size) => files.add(new Blob([new Uint8Array(size)]), `${size}`, {}));
  files.setSent(sending, 200);
  files.setSent(failing, 300);
  files.setState(failing, 'failed', new UploadError('source_changed', 'It has changed.'));
  expect(files.progress(true)).toMatchObject({ sent: 500, total: 6000, secondsLeft: 8 });
  files.setState(failing, 'queued');
  expect(files.progress(true).secondsLeft).toBe(55);
});
