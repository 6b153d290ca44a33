/** Tells a key from a JWT, and lets scanners for leaked secrets find one. */
export const API_KEY_PREFIX = 'softdrop_';

/** How long an API key lasts. Every key expires, since the service is not told when someone leaves the organisation. */
export const API_KEY_DAYS = { usual: 90, most: 365 } as const;

export const MAX_KEY_NAME_LENGTH = 100;
