export type Check =
  | 'tls'
  | 'public-url'
  | 'client-address'
  | 'http2'
  | 'http3'
  | 'methods'
  | 'buffering'
  | 'body-limit'
  | 'slow-body'
  | 'cors';

/** The result of one check, in words for an operator. */
export interface Finding {
  check: Check;
  ok: boolean;
  text: string;
  fix?: string;
}

export function passed(check: Check, text: string): Finding {
  return { check, ok: true, text };
}

export function problem(check: Check, text: string, fix: string): Finding {
  return { check, ok: false, text, fix };
}
