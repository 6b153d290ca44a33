const MESSAGES = {
  wrong_key: 'The key does not fit these files. Ask the sender for the link again.',
  damaged: 'The encrypted files are damaged, or were changed after they were sent. Ask the sender to send them again.',
  unknown_format: 'These files were encrypted by a newer version of Softdrop, or by another program.',
};

export class DecryptionError extends Error {
  override readonly name = 'DecryptionError';

  constructor(
    readonly code: keyof typeof MESSAGES,
    options?: ErrorOptions,
  ) {
    super(MESSAGES[code], options);
  }
}
