import { homedir } from 'node:os';
import { expect, test } from 'vitest';
import { resolveSettings } from './resolve.js';

test('the defaults need no configuration, and an empty value means the default', () => {
  const defaults = resolveSettings({});
  expect(defaults).toMatchObject({
    port: 3000,
    host: '127.0.0.1',
    dataDir: './data',
    maxFileSize: 100 * 2 ** 30,
    maxFiles: 50_000,
  });
  expect(defaults).toMatchObject({
    keepDays: 7,
    maxKeepDays: 30,
    unfinishedDays: 3,
    minFreeSpace: 256 * 2 ** 20,
    allowedTypes: [],
  });
  expect(resolveSettings({ port: '', maxFileSize: ' ', publicUrl: '', allowedOrigins: '' })).toEqual(defaults);
});

test.each([
  ['maxFileSize', '10 MiB', 10 * 2 ** 20],
  ['maxFileSize', 1234, 1234],
  ['maxFileSize', '"10 MB"', 10_000_000],
  ['maxFiles', '50,000', 50_000],
  ['port', 0, 0],
  ['port', '""', 3000],
  ['host', '[::1]', '::1'],
  ['dataDir', '~/drop', `${homedir()}/drop`],
  ['dataDir', '~drop', '~drop'],
  ['mailFrom', "'Drop <drop@example.org>'", 'Drop <drop@example.org>'],
  ['mailFrom', '"Drop" <drop@example.org>', '"Drop" <drop@example.org>'],
  ['adminToken', '"0123456789abcdef"', '"0123456789abcdef"'],
  ['keepDays', '1,5 Days', 1.5],
  ['stallSeconds', '90s', 90],
  ['mailDomains', 'a.example; b.example', ['a.example', 'b.example']],
  ['uploads', 'No', false],
  ['uploads', false, false],
  ['keepDays', '0.5', 0.5],
  ['keepDays', 1e-7, 1e-7],
  ['publicUrl', 'HTTPS://Files.Example.org/drop/', 'https://files.example.org/drop'],
  ['publicUrl', 'https://files.example.org/#', 'https://files.example.org'],
  ['publicUrl', 'https://files.example.org/drop/?', 'https://files.example.org/drop'],
  [
    'allowedOrigins',
    'https://A.example.org/, http://b.example.org:80,',
    ['https://a.example.org', 'http://b.example.org'],
  ],
  ['allowedTypes', 'PDF, *.csv,.tar.gz image/*', ['.pdf', '.csv', '.tar.gz', 'image/*']],
  [
    'allowedOrigins',
    'HTTPS://*.Example.org:443/ http://*.localhost:8080',
    ['https://*.example.org', 'http://*.localhost:8080'],
  ],
  ['allowedTypes', '["pdf", "image/*"]', ['.pdf', 'image/*']],
  ['allowedTypes', '*', ['*/*']],
  ['maxFileSize', '1,5 GB', 1_500_000_000],
  ['keepDays', '７ days', 7],
  ['allowedTypes', ['.pdf', 'image/*'], ['.pdf', 'image/*']],
  ['forwardDomains', '*.Example.org, bücher.example.', ['example.org', 'xn--bcher-kva.example']],
  ['trustProxy', '10.0.0.0/8, ::1', ['10.0.0.0/8', '::1']],
])('%s reads %j', (name, given, value) => expect(resolveSettings({ [name]: given })[name]).toEqual(value));

test.each([
  [
    { port: '70000' },
    /SOFTDROP_PORT \(--port, option port\): expected a whole number from 0 to 65535, but got "70000"/,
  ],
  [{ maxFileSize: 'lots' }, /SOFTDROP_MAX_FILE_SIZE.*such as 1048576/],
  [{ ownerQuota: 0 }, /SOFTDROP_OWNER_QUOTA.*above 0, or no value/],
  [{ maxFiles: '1,5' }, /SOFTDROP_MAX_FILES.*whole number/],
  [{ host: '127.0.0.1:3000' }, /SOFTDROP_HOST.*no port/],
  [{ maxKeepDays: '1,500' }, /SOFTDROP_MAX_KEEP_DAYS.*number of days/],
  [{ keepDays: '12h' }, /SOFTDROP_KEEP_DAYS.*number of days/],
  [{ keepDays: '0' }, /SOFTDROP_KEEP_DAYS.*above 0/],
  [{ keepDays: 40 }, /SOFTDROP_KEEP_DAYS.*above SOFTDROP_MAX_KEEP_DAYS/],
  [{ publicUrl: 'files.example.org' }, /SOFTDROP_PUBLIC_URL.*https:\/\//],
  [{ allowedOrigins: 'https://example.org/page' }, /SOFTDROP_ALLOWED_ORIGINS/],
  ...['https://*', 'https://*.org', 'https://a*.example.org', 'https://*.*.example.org', '*.example.org'].map(
    (allowedOrigins) => [{ allowedOrigins }, /SOFTDROP_ALLOWED_ORIGINS.*https:\/\/\*.example.org/],
  ),
  ...[
    'https://a.example,https://b.example',
    'https://a.example/ https://b.example/',
    'https://a.example/;b.example',
    'https://https://a.example',
  ].map((publicUrl) => [{ publicUrl }, /SOFTDROP_PUBLIC_URL.*expected one address/]),
  [{ publicUrl: 'https://*.example.org' }, /SOFTDROP_PUBLIC_URL/],
  [{ webhookUrl: 'https://a.example/x,https://b.example/y' }, /SOFTDROP_WEBHOOK_URL.*one URL/],
  [{ insideNetworks: '10.0.0.0/33' }, /SOFTDROP_INSIDE_NETWORKS.*"10.0.0.0\/33"/],
  [{ forwardDomains: 'https://example.org' }, /SOFTDROP_FORWARD_DOMAINS/],
  [{ outsideUploadsInsideOnly: true }, /needs SOFTDROP_INSIDE_NETWORKS/],
  [{ jwtSecret: 'hunter2' }, /^(?!.*hunter2).*SOFTDROP_JWT_SECRET.*at least 32/],
])('%j stops the start', (options, message) => expect(() => resolveSettings(options)).toThrow(message));

const PROXY = { trustProxy: '::1', authHeader: 'Remote-User', authGroupsHeader: 'Remote-Groups' };
const OIDC = { oidcIssuer: 'https://id.example.org', oidcClientId: 'drop' };

test.each([
  "staff, Ann's team",
  "staff; Ann's team",
  `"staff","Ann's team"`,
  `["staff", "Ann's team"]`,
  `[ 'staff', "Ann's team" ]`,
  `"staff"\n"Ann's team"`,
])('the groups %j are read', (signInGroups) => {
  expect(resolveSettings({ ...OIDC, signInGroups }).signInGroups).toEqual(['staff', "Ann's team"]);
});

test.each(['email roles', '"email", "roles"', '["email","roles"]'])('the scopes %j are read', (oidcScopes) => {
  expect(resolveSettings({ ...OIDC, oidcScopes }).oidcScopes).toEqual(['email', 'roles']);
});

test.each([
  [{ ...PROXY, signInGroups: 'CN=Staff,OU=Groups,DC=example,DC=org' }, /SIGN_IN_GROUPS.*"OU=Groups".*LDAP/],
  [{ ...OIDC, signInGroups: 'cn=staff, dc=example' }, /SIGN_IN_GROUPS.*"dc=example".*LDAP/],
  [{ ...OIDC, signInGroups: 'cn=staff;dc=example' }, /SIGN_IN_GROUPS.*"dc=example".*LDAP/],
  [{ ...PROXY, signInGroups: 'staff|guests' }, /SIGN_IN_GROUPS.*nobody can be in "staff\|guests"/],
  [{ ...PROXY, adminGroup: 'admins,root' }, /ADMIN_GROUP.*nobody can be in "admins,root"/],
])('groups that would admit the wrong people, or nobody, stop the start: %j', (options, message) => {
  expect(() => resolveSettings(options)).toThrow(message);
});

test.each(['clamavUrl', 'authHeader', 'authNameHeader', 'authEmailHeader', 'authGroupsHeader', 'adminGroup'])(
  '%s does not take a word for on or off as a name',
  (name) => {
    for (const value of [false, true, 'Off', 'no', '0', 'none', 'disabled']) {
      expect(() => resolveSettings({ ...PROXY, [name]: value })).toThrow(
        new RegExp(`option ${name}\\).*"${value}".*leave it empty`),
      );
    }
  },
);

test('lowering the maximum days lowers the default with it', () => {
  expect(resolveSettings({ maxKeepDays: 2 }).keepDays).toBe(2);
});

test('resolved settings resolve to themselves, as when the command hands them to the plugin', () => {
  const settings = resolveSettings({ allowedTypes: 'pdf', ownerQuota: '1GB', uploads: 'off', allowedOrigins: '*' });
  expect(resolveSettings(settings)).toEqual(settings);
});
