import { notASwitch, type Kind } from './kinds.js';

const USUAL_PORT = 3310;

export type ClamdAddress = { path: string } | { host: string; port: number };

export function clamdAddressOf(text: string): ClamdAddress {
  const path = /^(?:unix:(?:\/\/)?)?(\/[^/].*)$/i.exec(text)?.[1];
  if (path) return { path };
  const url = URL.parse(text.includes('://') ? text : `tcp://${text}`);
  if (url?.protocol === 'tcp:' && /^[\w.:[\]-]+$/.test(url.host) && !url.username && url.pathname.length <= 1) {
    return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || USUAL_PORT) };
  }
  throw new Error('expected tcp://host:3310, or the path of a socket such as unix:///run/clamav/clamd.ctl');
}

export const clamdUrl: Kind<string> = notASwitch({
  hint: 'url',
  parse(value) {
    clamdAddressOf(value);
    return value;
  },
});
