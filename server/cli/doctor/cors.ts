// Checks a preflight and a request from another site by the rules that a browser applies to them.
import { parseJson } from '../../../client/engine/transport/responses.js';
import { outcomeOf, type Answer } from './exchange.js';
import { passed, problem, type Finding } from './finding.js';
import { formPost, type Installation } from './installation.js';

const OWNER_HEADER = 'softdrop-owner';

function listIn({ headers }: Answer, name: string): string[] {
  return (headers[name] ?? []).flatMap((value) => value.split(',')).map((item) => item.trim().toLowerCase());
}

/** Why a browser at `origin` would reject this answer, if it would. */
function originFault(answer: Answer, origin: string): string | undefined {
  const allowed = listIn(answer, 'access-control-allow-origin');
  if (answer.status < 200 || answer.status > 299) return `fails (${outcomeOf(answer)})`;
  if (allowed.length > 1) return 'has Access-Control-Allow-Origin twice';
  return allowed[0] === origin || allowed[0] === '*' ? undefined : 'has no Access-Control-Allow-Origin for that site';
}

function permissionFault(preflight: Answer): string | undefined {
  const allows = (what: string, name: string): boolean =>
    listIn(preflight, `access-control-allow-${what}`).some((item) => item === name || item === '*');
  if (!allows('methods', 'put')) return 'does not allow PUT';
  return allows('headers', OWNER_HEADER) ? undefined : 'does not allow the header Softdrop-Owner';
}

/** Without a `site`, the service's own origin stands in. That still shows a proxy that interferes. */
export async function checkCors(installation: Installation, site?: string): Promise<Finding> {
  const origin = site ?? installation.url.origin;
  const headers = { origin, 'sec-fetch-site': origin === installation.url.origin ? 'same-origin' : 'cross-site' };
  const asking = { 'access-control-request-method': 'PUT', 'access-control-request-headers': OWNER_HEADER };
  const preflight = await installation.probe({ method: 'OPTIONS', headers: { ...headers, ...asking } });
  const answer = await installation.probe(formPost(1024, headers));

  const subject = site ? `The widget on ${site}` : 'The widget on another site';
  if (parseJson(answer.text)?.code === 'origin_not_allowed') {
    return problem('cors', `${subject} is refused by Softdrop.`, `Add ${origin} to SOFTDROP_ALLOWED_ORIGINS.`);
  }
  const preflightFault = originFault(preflight, origin) ?? permissionFault(preflight);
  const fault = preflightFault ?? originFault(answer, origin);
  if (fault) {
    return problem(
      'cors',
      `${subject} cannot upload: the ${preflightFault ? 'CORS preflight' : 'answer'} ${fault}.`,
      'Softdrop does CORS itself. Have the proxy pass OPTIONS on, and neither add nor remove Access-Control headers.',
    );
  }
  return passed(
    'cors',
    site ? `${subject} may upload.` : 'CORS passes unchanged. To try a site, name it with --origin.',
  );
}
