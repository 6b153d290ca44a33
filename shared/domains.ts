/** Whether `host` is one of `domains`, or a subdomain of one. All are in lower-case ASCII. */
export function isWithinDomains(host: string, domains: readonly string[]): boolean {
  return domains.some((domain) => host === domain || host.endsWith(`.${domain}`));
}
