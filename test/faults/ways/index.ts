import { sendBatch } from './batch.js';
import { sendChanges } from './changes.js';
import { sendInChunks } from './chunks.js';
import { sendWithEarlyLink } from './early-links.js';
import { sendAsGuests } from './guests.js';
import { sendInfected } from './infected.js';
import { sendAndLookUp } from './lost-orders.js';
import { sendByTus } from './tus.js';
import { sendByWebUploader } from './webuploader.js';
import { sendForm, sendRaw } from './whole.js';

/** Each way in sends something for an `Owner`, and has them keep the link. */
export const WAYS = {
  chunks: sendInChunks,
  batch: sendBatch,
  early: sendWithEarlyLink,
  form: sendForm,
  put: sendRaw,
  tus: sendByTus,
  webuploader: sendByWebUploader,
  guests: sendAsGuests,
  changes: sendChanges,
  lookup: sendAndLookUp,
  infected: sendInfected,
};
