// Where identity providers depart from OpenID Connect, as their own documentation describes it.
import { isWithinDomains } from '../../../shared/domains.js';
import { variableOf, type Settings } from '../../settings/declarations.js';

export type Claims = Record<string, unknown>;

/** Each function gives the reason for the log, or undefined if it has no objection to the account. */
export interface ProviderRules {
  /** The `prompt` that lets someone use another account. */
  switchAccountPrompt: string;
  hasUsefulUserInfo: boolean;
  /** Logged at the start. */
  warning?: string;
  whyNotAdmitted?(claims: Claims): string | undefined;
  whyAddressIsIgnored?(email: string, claims: Claims): string | undefined;
  whyGroupsAreIgnored?(claims: Claims): string | undefined;
}

const STANDARD: ProviderRules = { switchAccountPrompt: 'login', hasUsefulUserInfo: true };
const GMAIL_DOMAINS = ['gmail.com', 'googlemail.com'];
const ENTRA_SHARED_ISSUER = /^https:\/\/login\.microsoftonline\.\w+\/(common|organizations|consumers)(\/|$)/i;

/** Anyone can make a personal account under a work address, and keep it after leaving. Only `hd` shows membership. */
function google({ signInDomains }: Settings): ProviderRules {
  return {
    ...STANDARD,
    switchAccountPrompt: 'select_account',
    whyAddressIsIgnored(email, { hd }) {
      const domain = email.toLowerCase().split('@')[1] ?? '';
      if (GMAIL_DOMAINS.includes(domain)) return undefined;
      if (typeof hd !== 'string') return 'It is a personal Google account: the token has no "hd" claim.';
      if (isWithinDomains(domain, [hd]) || isWithinDomains(hd, signInDomains)) return undefined;
      return `The account belongs to the Google Workspace ${hd}, which is not in ${variableOf('signInDomains')}.`;
    },
  };
}

/** Anyone can found a tenant, and give its accounts any address and any group. */
function entraForEveryTenant(): ProviderRules {
  const reason = `The issuer admits every tenant of Entra ID. List yours in ${variableOf('oidcTenants')}.`;
  return {
    ...STANDARD,
    warning: `${reason} Until then, no account's address or groups count.`,
    whyAddressIsIgnored: () => reason,
    whyGroupsAreIgnored: () => reason,
  };
}

function entraForTenants(tenants: readonly string[]): ProviderRules {
  return {
    ...STANDARD,
    whyNotAdmitted: ({ tid }) =>
      tenants.includes(String(tid).toLowerCase()) ? undefined : `The tenant is not in ${variableOf('oidcTenants')}.`,
  };
}

export function providerRulesFor(settings: Settings): ProviderRules {
  const { oidcIssuer = '', oidcTenants } = settings;
  const { hostname, pathname } = new URL(oidcIssuer);
  if (oidcTenants.length > 0) return entraForTenants(oidcTenants);
  if (ENTRA_SHARED_ISSUER.test(oidcIssuer)) return entraForEveryTenant();
  if (hostname === 'accounts.google.com') return google(settings);
  // The UserInfo of AD FS gives only `sub`, and refuses a token that was issued for any other resource.
  return /^\/adfs\/?$/i.test(pathname) ? { ...STANDARD, hasUsefulUserInfo: false } : STANDARD;
}
