// Requests to other servers, through the proxy that `http_proxy`, `https_proxy` and `no_proxy` choose. Node itself
// ignores these variables.
import type { Agent, AgentOptions } from 'node:http';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { getProxyForUrl } from 'proxy-from-env';
import type { Dispatcher } from 'undici';

const variableFor = ({ protocol }: URL): string => protocol.replace(':', '_proxy');

/** The HTTP proxy for a URL, or undefined to connect directly. SOCKS is not spoken, so `all_proxy` is not read. */
export function proxyFor(url: URL): string | undefined {
  const name = variableFor(url);
  const value = (process.env[name] || process.env[name.toUpperCase()])?.trim();
  if (!value || !getProxyForUrl(url.origin)) return undefined;
  // As in curl, `proxy:3128` means plain HTTP, even in `https_proxy`.
  const proxy = URL.parse(value.includes('://') ? value : `http://${value}`);
  if (!proxy) throw new Error(`${name} is not an address such as http://proxy.example.org:3128.`);
  return /^https?:$/.test(proxy.protocol) ? proxy.href : undefined;
}

/** A sentence to add to the error of a failed request, with a space before it. Empty if no proxy was used. */
export function proxyAdvice(url: URL): string {
  const proxy = proxyFor(url);
  return proxy ? ` It was asked through ${new URL(proxy).host}: check ${variableFor(url)} and no_proxy.` : '';
}

/** A new agent with which `node:http` reaches a URL through its proxy. Undefined if it has none. */
export function proxyAgentFor(url: URL, options: AgentOptions = {}): Agent | undefined {
  const proxy = proxyFor(url);
  if (!proxy) return undefined;
  return url.protocol === 'https:' ? new HttpsProxyAgent(proxy, options) : new HttpProxyAgent(proxy, options);
}

let sharedDispatcher: Promise<Dispatcher> | undefined;

/** Chooses between a proxy and a direct connection for each origin, so also after a redirect. */
async function createDispatcher(): Promise<Dispatcher> {
  const { Agent, Pool, ProxyAgent } = await import('undici');
  return new Agent({
    factory(origin, options) {
      const uri = proxyFor(new URL(origin));
      // Many proxies allow CONNECT only to port 443, so plain HTTP is forwarded and not tunnelled.
      return uri ? new ProxyAgent({ uri, proxyTunnel: false }) : new Pool(origin, options);
    },
  });
}

/** `fetch`, through the URL's proxy if it has one. It leaves a host application's own requests as they are. */
export async function proxiedFetch(url: string | URL, init: RequestInit = {}): Promise<Response> {
  if (!proxyFor(new URL(url))) return fetch(url, init);
  const dispatcher = await (sharedDispatcher ??= createDispatcher());
  return fetch(url, { ...init, dispatcher } as RequestInit);
}

/** For a command, which owns its process: makes every `fetch` honour the variables. */
export async function proxyEveryFetch(): Promise<void> {
  if (!Object.keys(process.env).some((name) => /^https?_proxy$/i.test(name))) return;
  (await import('undici')).setGlobalDispatcher(await (sharedDispatcher ??= createDispatcher()));
}
