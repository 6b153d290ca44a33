/** What a server can do beyond version 0.1. `GET /limits` lists them, and a client uses only those that it finds. */
export const FEATURES = [
  /** A transfer's files take `modifiedAt` and `executable`, and the transfer `folders`. */
  'fileAttributes',
  /** Chunks may begin their upload themselves, with `Softdrop-File` in place of `Softdrop-Upload`. */
  'implicitOpen',
  /** `mergeChunks` takes `awaitChunks`, and so can be sent before the last chunks are answered. */
  'earlyMerge',
  /** `mergeChunks` and packs take `transfer`, and make it in the same request. */
  'inlineTransfer',
  /** Bodies of bytes may be compressed, with `Softdrop-Inflated-Length`. */
  'deflate',
  /** Any body may travel as the one part of a multipart POST. */
  'multipart',
  /** A transfer's list of files may be sent in parts. */
  'listParts',
  /** `GET order` and `POST order/withdraw` find a transfer by its Idempotency-Key. */
  'orderLookup',
  /** Nothing outside the service hears of a transfer or holds it up, so one may be ordered on a guess and withdrawn. */
  'advanceOrders',
  /** Chunks may be sent in parts, with `Softdrop-Offset`, and what arrives of such a request is kept. */
  'partialChunks',
  /** `earlyLinks` reserves an address, which an order takes with `earlyLink`. Not for guests. */
  'earlyLinks',
  /** This sender may make transfers with the option `encrypted`. */
  'encryption',
] as const;

export type Feature = (typeof FEATURES)[number];
