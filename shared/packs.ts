import { MiB } from './chunks.js';

/** What one `PUT /api/v1/files` may carry. Its body is a line of JSON, a line feed, then the files' bytes in order. */
export const PACK = { maxFiles: 500, maxFileSize: MiB, maxSize: 16 * MiB } as const;
