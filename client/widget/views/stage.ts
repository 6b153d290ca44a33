import type { Job } from '../job.js';
import type { Queue } from '../queue.js';
import type { Words } from '../words.js';

/** What views act on. */
export interface Stage {
  queue: Queue;
  redraw: () => void;
  announce: (text: string) => void;
}

/** What each redraw tells the views. */
export interface Scene {
  words: Words;
  disabled: boolean;
  inForm: boolean;
  /** The job that a form's submit is waiting for. */
  awaitedJob: Job | undefined;
}
