/** Whether `origin` is in the list, where `https://*.example.org` stands for the subdomains of that domain. */
export function isNamedOrigin(patterns: readonly string[], origin: string): boolean {
  return patterns.some((pattern) => {
    const [scheme = '', parent] = pattern.split('*.');
    if (parent === undefined) return pattern === origin && pattern !== '*';
    const subdomain = origin.slice(scheme.length, -parent.length);
    return origin === scheme + subdomain + parent && /^([\w-]+\.)+$/.test(subdomain);
  });
}
