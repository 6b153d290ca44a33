/** Mails and chats leave punctuation after a link, which a browser may have escaped. */
const TOKEN = /(?:^|\/)([\w-]{1,64})(?:\.([\w-]{1,64}))?(?:%[\dA-F]{2}|[^\w-])*$/;

/** Reads a file request's token, alone or in its URL. After a dot may come the proof that its password was given. */
export function parseRequestToken(given: string | null): { token: string; proof: string } {
  const [, token = '', proof = ''] = TOKEN.exec(given?.trim().replace(/([?#]|%23).*/s, '') ?? '') ?? [];
  return { token, proof };
}
