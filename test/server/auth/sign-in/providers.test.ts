// Each stand-in enforces what its provider's documentation or source says.
import { describe, expect, test } from 'vitest';
import { need } from '../../../support/api.js';
import { eventually } from '../../../support/data.js';
import { Visitor } from '../../../support/oidc.js';
import { standInFor } from '../../../support/provider-stand-in.js';
import { startService } from '../../../support/service.js';

const ADA = { name: 'Ada', email: 'ada@example.org' };
const ISSUER = 'https://id.example';

async function start(behaviour, options = {}) {
  const provider = standInFor({ issuer: ISSUER, ...behaviour });
  const client = { oidcClientId: 'soft-drop', oidcClientSecret: provider.secret };
  const service = await startService({ oidcIssuer: behaviour.issuer ?? ISSUER, ...client, ...options });
  const visitor = new Visitor(service.url);
  const begin = async () => new URL((await visitor.go(`${service.url}/sign-in`, {}, /./)).url).searchParams;
  /** Gives the status of the page that the browser ends at. */
  async function signIn(claims = provider.claims) {
    provider.claims = claims;
    const query = await begin();
    const callback = `${service.url}/sign-in/callback?code=${query.get('nonce')}&state=${query.get('state')}`;
    return (await visitor.go(callback)).status;
  }
  async function sender() {
    await visitor.api.send('x');
    return need(200, await visitor.api.request('GET', 'transfers')).transfers[0];
  }
  const refusal = () => service.logged.findLast(({ msg }) => msg === 'A sign-in was refused');
  return { ...service, visitor, begin, signIn, sender, refusal };
}

const AUTHENTIK = `${ISSUER}/application/o/softdrop/`;
const ZITADEL_ROLES = 'urn:zitadel:iam:org:project:roles';
const STAFF = { signInGroups: 'staff' };

test.each([
  [
    'GitLab, which does not unescape HTTP Basic and has its groups in UserInfo',
    { claims: ADA, secret: 'gloas-0123abcd', decodesBasic: false, userInfo: { groups: ['acme/staff'] } },
    { signInGroups: 'acme/staff' },
  ],
  [
    'a provider like it, and a secret that must be escaped',
    { claims: ADA, secret: 'a+b/c=', decodesBasic: false },
    { oidcClientAuth: 'client_secret_post' },
  ],
  [
    'Authentik, by the address of its metadata',
    { claims: ADA, issuer: AUTHENTIK },
    { oidcIssuer: `${AUTHENTIK}.well-known/openid-configuration` },
  ],
  [
    'Keycloak, with a slash too many and groups as paths',
    { claims: { ...ADA, groups: ['/staff'] }, issuer: `${ISSUER}/realms/a` },
    { ...STAFF, oidcIssuer: `${ISSUER}/realms/a/` },
  ],
  [
    "Zitadel, whose roles are an object's keys",
    { userInfo: { ...ADA, [ZITADEL_ROLES]: { staff: { 2019: 'example.org' } } } },
    { ...STAFF, oidcGroupsClaim: ZITADEL_ROLES },
  ],
])('sign-in works with %s', async (_name, behaviour, options) => {
  const { signIn, sender } = await start(behaviour, options);
  expect(await signIn()).toBe(200);
  expect(await sender()).toMatchObject({ senderName: 'Ada', senderEmail: ADA.email });
});

test('AD FS, which sends no name and whose UserInfo refuses, gives the upn as the name and not as an address', async () => {
  const claims = { upn: 'ada@corp.example', unique_name: 'CORP\\ada', groups: 'staff' };
  const { signIn, sender } = await start({ issuer: `${ISSUER}/adfs`, claims, userInfo: 401 }, STAFF);
  expect(await signIn()).toBe(200);
  expect(await sender()).toMatchObject({ senderName: 'ada@corp.example', senderVerified: 'name' });
});

test('metadata that names another issuer is refused', async () => {
  const { logged } = await start({ issuer: `${ISSUER}/realms/b` }, { oidcIssuer: `${ISSUER}/realms/a` });
  await eventually('a warning', () => logged.some(({ msg }) => msg.includes(`calls itself ${ISSUER}/realms/b`)));
});

test('a refusal is logged with what was sent and what was wanted', async () => {
  const { signIn, refusal } = await start({}, { ...STAFF, signInDomains: 'example.org' });
  for (const [claims, logged] of [
    [{ groups: ['/guests/staff'] }, { reason: 'group', sent: { groups: ['/guests/staff'] }, wanted: ['staff'] }],
    [{ groups: { staff: false } }, { reason: 'group', sent: { groups: [] } }],
    [{ roles: ['staff'] }, { sent: { claims: expect.arrayContaining(['roles']) }, note: /claim "groups"/ }],
    [{ _claim_names: { groups: 'src1' } }, { note: /past 200/ }],
    [{ email_verified: false }, { sent: { email: ADA.email }, wanted: ['example.org'], note: /email_verified/ }],
  ]) {
    expect(await signIn({ ...ADA, ...claims })).toBe(403);
    expect(refusal()).toMatchObject({ ...logged, ...(logged.note && { note: expect.stringMatching(logged.note) }) });
  }
});

test('an address that is ignored is logged, also where no rule needs it', async () => {
  const { signIn, logged } = await start({ claims: { ...ADA, email_verified: false } });
  expect(await signIn()).toBe(200);
  expect(logged).toMatchObject([{ note: expect.stringContaining('"email_verified" is false') }]);
});

test('at Google only hd shows membership, and another account is chosen with select_account', async () => {
  const options = { signInDomains: 'example.org, example.com, gmail.com' };
  const { signIn, begin, refusal } = await start({ issuer: 'https://accounts.google.com' }, options);
  const verified = { ...ADA, email_verified: true };
  expect(await signIn(verified)).toBe(403);
  expect(refusal().note).toContain('personal Google account');
  expect((await begin()).get('prompt')).toBe('select_account');
  expect(await signIn({ ...verified, hd: 'elsewhere.example' })).toBe(403);
  for (const more of [{ hd: 'example.org' }, { hd: 'example.com' }, { email: 'ada@gmail.com' }])
    expect(await signIn({ ...verified, ...more })).toBe(200);
});

describe("with Entra ID's issuer for every tenant", () => {
  const [OURS, THEIRS] = ['aaaaaaaa', 'bbbbbbbb'].map((start) => `${start}-0000-1111-2222-333344445555`);
  const issuer = 'https://login.microsoftonline.com/{tenantid}/v2.0';
  const claims = { ...ADA, groups: ['staff', 'admins'], tid: THEIRS };
  const startShared = (options, path = 'common') =>
    start({ issuer, claims }, { oidcIssuer: issuer.replace('{tenantid}', path), adminGroup: 'admins', ...options });
  const adminStatus = async ({ api }) => (await api.request('GET', 'admin/overview')).status;

  test('the start warns, and nobody gets a verified address or a group', async () => {
    const { logged, signIn, sender, visitor } = await startShared({}, 'organizations');
    await eventually('a warning', () => logged.some(({ msg }) => /every tenant.*SOFTDROP_OIDC_TENANTS/.test(msg)));
    expect(await signIn()).toBe(200);
    expect([(await sender()).senderVerified, await adminStatus(visitor)]).toEqual(['name', 403]);
  });

  test.each([STAFF, { signInDomains: 'example.org' }])('%o admits nobody', async (rule) => {
    const { signIn, refusal } = await startShared(rule);
    expect(await signIn()).toBe(403);
    expect(refusal().note).toContain('SOFTDROP_OIDC_TENANTS');
  });

  test('only the listed tenants get in', async () => {
    const { signIn, refusal, visitor } = await startShared({ oidcTenants: OURS.toUpperCase() });
    expect(await signIn()).toBe(403);
    expect(refusal()).toMatchObject({ reason: 'tenant', sent: { tid: THEIRS }, wanted: [OURS] });
    expect(await signIn({ ...claims, tid: OURS })).toBe(200);
    expect(await adminStatus(visitor)).toBe(200);
  });
});
