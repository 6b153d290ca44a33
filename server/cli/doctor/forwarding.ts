// Checks of what the service knows about the outside: its own address, and its visitors'.
import { passed, problem, type Finding } from './finding.js';
import type { Installation } from './installation.js';

export function checkPublicUrl({ base, report }: Installation): Finding {
  if (URL.parse(report.baseUrl)?.href === new URL(base).href) return passed('public-url', `Links begin with ${base}.`);
  return problem(
    'public-url',
    `Links begin with ${report.baseUrl}, not with ${base}, so they may not open.`,
    `If visitors use ${base}, set SOFTDROP_PUBLIC_URL=${base}.`,
  );
}

export function checkClientAddress({ report, firstAnswer: { headers } }: Installation): Finding {
  const harm = 'So all visitors count as one address, and share its limits.';
  if (report.forwarder === 'untrusted') {
    return problem(
      'client-address',
      `Softdrop does not trust the proxy's X-Forwarded-For. ${harm}`,
      "Add the proxy's address to SOFTDROP_TRUST_PROXY. Softdrop's log names it.",
    );
  }
  // Softdrop itself sends neither header.
  if (report.forwarder === 'none' && (headers.server ?? headers.via)) {
    return problem(
      'client-address',
      `The proxy sends no X-Forwarded-For. ${harm}`,
      'In nginx, add "proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for". Name the proxy in SOFTDROP_TRUST_PROXY.',
    );
  }
  return passed('client-address', "Softdrop sees each visitor's own address.");
}
