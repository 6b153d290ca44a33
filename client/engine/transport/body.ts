import type { Part } from '../platform/parts.js';

/** A request's body as it goes on the wire. */
export interface Body {
  method: 'PUT' | 'POST';
  type: string;
  parts: Part[];
}

/** Gives the same body in a form that a firewall lets through. */
export type Wrap = (body: Body) => Body;

export const utf8 = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(text);

export const bytesBody = (parts: Part[]): Body => ({ method: 'PUT', type: 'application/octet-stream', parts });

export function jsonBody(json: object): Body {
  return { method: 'POST', type: 'application/json', parts: [utf8(JSON.stringify(json))] };
}
