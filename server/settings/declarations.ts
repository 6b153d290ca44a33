// Every setting, once. The flags, the variables, the plugin's options and `--help` all come from this list.
import * as brandingKinds from './branding-kinds.js';
import { clamdUrl } from './clamd-address.js';
import { deliveryPath, deliveryTarget } from './delivery-kinds.js';
import { footerLinks } from './footer-links.js';
import * as kinds from './kinds.js';
import type { Kind } from './kinds.js';
import * as signInKinds from './sign-in-kinds.js';

export interface Declaration<T> {
  kind: Kind<T>;
  /** The default, as one would type it. */
  fallback: string | undefined;
  about: string;
}

function setting<T>(kind: Kind<T>, fallback: string, about: string): Declaration<T> {
  return { kind, fallback, about };
}

function optional<T>(kind: Kind<T>, about: string): Declaration<T | undefined> {
  return { kind, fallback: undefined, about };
}

export const SETTINGS = {
  port: setting(kinds.integer(0, 65_535), '3000', 'Port to listen on; 0 picks a free one.'),
  host: setting(kinds.host, '127.0.0.1', 'Address to listen on; 0.0.0.0 or :: for all.'),
  tlsCert: optional(kinds.filePath, 'PEM file with the certificate and its chain. Turns HTTPS on.'),
  tlsKey: optional(kinds.filePath, "PEM file with the certificate's private key."),
  dataDir: setting(kinds.folder, './data', 'Folder for the SQLite file and the stored bytes.'),
  databaseUrl: optional(
    kinds.postgresUrl,
    'PostgreSQL for the records: postgres://user:password@host/name. Default: SQLite in the data folder.',
  ),
  storageUrl: optional(
    kinds.storage,
    'Where the bytes go: s3://bucket/prefix, or memory: for tests. Default: the data folder.',
  ),
  publicUrl: optional(kinds.baseUrl, 'Base of every link; may have a path. Default: taken from each request.'),
  trustProxy: setting(kinds.networks, '', 'Addresses or CIDRs of the proxies whose X-Forwarded-* headers count.'),
  allowedOrigins: setting(kinds.origins, '', 'Sites that may embed the widget, or *. Default: loopback origins.'),

  pages: setting(kinds.onOff, 'true', 'Whether the home page and My files are served. Links work either way.'),
  siteName: setting(brandingKinds.siteName, 'Softdrop', 'Name of the site, on pages and in mails.'),
  logo: optional(
    brandingKinds.fileOrUrl,
    'Logo: the path or the address of a PNG, JPEG, GIF, WebP, AVIF or SVG image.',
  ),
  accentColor: optional(
    brandingKinds.colour,
    'Colour of buttons and links, such as #0a7d55. It is adjusted for contrast.',
  ),
  footerLinks: setting(footerLinks, '', 'Links on pages and in mails: Imprint=https://example.org/imprint, …'),
  customCss: optional(brandingKinds.stylesheet, 'Stylesheet for every page: a path, an address, or the CSS itself.'),

  maxFileSize: setting(kinds.sizeLimit, '100GiB', 'Largest file.'),
  maxTransferSize: setting(kinds.sizeLimit, '200GiB', 'Largest total behind one link.'),
  maxFiles: setting(kinds.integer(1), '50000', 'Most files behind one link.'),
  allowedTypes: setting(kinds.fileTypes, '', 'Extensions and media types, such as .pdf,image/*. Default: any.'),
  encryption: optional(
    kinds.onOff,
    'Whether senders may encrypt from end to end. Default: yes, unless types are restricted or files are scanned.',
  ),
  keepDays: setting(kinds.days, '7', 'Days that a link lasts unless its sender chooses.'),
  maxKeepDays: setting(kinds.days, '30', 'Most days that a sender may choose.'),
  requirePassword: setting(kinds.onOff, 'false', 'Refuses to make a link that has no password.'),
  unfinishedDays: setting(kinds.days, '3', 'Days that an idle upload, or a file in no transfer, is kept.'),

  clamavUrl: optional(clamdUrl, 'clamd, which then scans every file: unix:///path/to/socket or tcp://host:3310.'),
  clamavMaxSize: setting(kinds.sizeLimit, '25MiB', "Largest file that is scanned. Keep it within clamd's limits."),
  clamavOversize: setting(kinds.oneOf('refuse', 'accept'), 'refuse', 'What happens to a file too large to scan.'),

  uploads: setting(kinds.onOff, 'true', 'Whether new files are taken. Downloads work either way.'),
  requests: setting(
    kinds.onOff,
    'true',
    'Whether guests can be asked for files. Off by default beside an authorize hook.',
  ),
  minFreeSpace: setting(kinds.size, '256MiB', 'Uploads stop when the disk has less room than this.'),
  ownerQuota: optional(kinds.sizeLimit, 'Space for each owner.'),
  addressQuota: optional(kinds.sizeLimit, 'Space for all anonymous senders at one address. Default: the owner quota.'),
  totalQuota: optional(kinds.sizeLimit, 'Space for everyone together.'),
  maxOpenUploads: setting(kinds.integer(1), '1000', 'Most unfinished uploads of an owner, or of an anonymous address.'),
  rateLimit: setting(
    kinds.integer(0),
    '60000',
    'Most requests in ten minutes from an address, or from a signed-in owner. 0: no limit.',
  ),
  maxConnections: setting(kinds.integer(0), '10000', 'Most open connections. 0: no limit.'),
  maxConnectionsPerAddress: setting(
    kinds.integer(0),
    '2000',
    'Most open connections from one address, or its running requests through a trusted proxy. 0: no limit.',
  ),
  stallSeconds: setting(kinds.seconds, '60', 'A request whose body brings under 1 KiB in this time is refused.'),
  sweepSeconds: setting(kinds.seconds, '60', 'Time between two sweeps for what has expired.'),

  insideNetworks: setting(kinds.networks, '', "CIDRs of the organisation's own network."),
  outsideUploadsInsideOnly: setting(kinds.onOff, 'false', 'Makes uploads from outside downloadable from inside only.'),
  forwardDomains: setting(kinds.domains, '', 'Domains, with their subdomains, that a form may forward to.'),
  organisation: optional(kinds.text('name'), "The organisation's name, for the fragments that SOFT forms include."),
  fallbackCharset: setting(
    kinds.charset,
    'windows-1252',
    'Character set of form text that is not UTF-8 and names none.',
  ),

  smtpUrl: optional(kinds.url('smtp', 'smtps'), 'Mail server: smtp://host:port or smtps://user:password@host.'),
  smtpOauthUrl: optional(signInKinds.tokenEndpoint, 'OAuth token endpoint. When set, mail logs in with XOAUTH2.'),
  smtpOauthClientId: optional(kinds.text('id'), 'Client ID at that endpoint.'),
  smtpOauthClientSecret: optional(kinds.secret(1), 'Its client secret.'),
  smtpOauthRefreshToken: optional(kinds.secret(1), "The mailbox's refresh token. Default: client credentials."),
  smtpOauthScope: optional(kinds.text('scope'), "Scope to ask for. Default for client credentials: Microsoft 365's."),
  mailFrom: optional(kinds.mailbox, 'Sender of the mails: drop@example.org, or Name <drop@example.org>.'),
  mailAttachSize: setting(kinds.size, '0', 'Files under this size together are attached to the mail. 0: never.'),
  mailDomains: setting(kinds.domains, '', 'Domains, with their subdomains, that mail may go to. Default: any.'),
  mailMaxRecipients: setting(kinds.integer(1), '10', 'Most addresses that one link is mailed to.'),
  mailMaxPerHour: setting(
    kinds.integer(1),
    '50',
    'Most mails in an hour for a signed-in owner, or an anonymous address.',
  ),

  oidcIssuer: optional(signInKinds.issuer, 'OpenID Connect provider. When set, senders must sign in.'),
  oidcClientId: optional(kinds.text('id'), "The service's client ID at that provider."),
  oidcClientSecret: optional(kinds.secret(1), 'Its client secret. A public client has none.'),
  oidcClientAuth: optional(
    kinds.oneOf('client_secret_basic', 'client_secret_post'),
    'How the secret is sent. Default: the first of these that the provider offers.',
  ),
  oidcTenants: setting(signInKinds.tenants, '', 'Ids of the Entra ID tenants whose people may sign in.'),
  oidcScopes: setting(
    signInKinds.scopes,
    '',
    'Scopes to ask for besides openid. Default: profile, email, and groups if it is needed and offered.',
  ),
  oidcGroupsClaim: setting(kinds.text('claim'), 'groups', 'Claim that lists the groups, such as realm_access.roles.'),
  sessionDays: setting(kinds.days, '1', 'Days from an OpenID Connect sign-in to the end of its session.'),
  authHeader: optional(
    signInKinds.headerName,
    'Header in which a trusted proxy names the user, such as Remote-User. When set, senders must sign in.',
  ),
  authNameHeader: optional(signInKinds.headerName, "Header with the user's full name."),
  authEmailHeader: optional(
    signInKinds.headerName,
    "Header with the user's address. Default: the user, if an address.",
  ),
  authGroupsHeader: optional(signInKinds.headerName, "Header with the user's groups, separated by commas or |."),
  signInDomains: setting(kinds.domains, '', 'Domains, with their subdomains, whose people may sign in. Default: any.'),
  signInGroups: setting(signInKinds.groups, '', 'Groups whose members may sign in. Default: anyone.'),
  adminGroup: optional(
    kinds.notASwitch(kinds.text('group')),
    'Group whose members may use the admin page. Turns that page on.',
  ),

  jwtSecret: optional(kinds.secret(32), 'When set, every upload needs a token signed with it, or a sign-in.'),
  jwtAudience: optional(kinds.text('name'), 'When set, a token counts only if its "aud" claim has this name.'),
  appToken: optional(kinds.longBearerToken, 'Turns the API of claims on, for an application that sends this token.'),
  webhookUrl: optional(
    kinds.url('http', 'https'),
    'Gets a POST when a transfer is made, is downloaded, is delivered, or ends.',
  ),
  webhookSecret: optional(kinds.webhookKey, 'Signs the webhooks: whsec_ and a key in base64.'),

  deliverTo: optional(deliveryTarget, 'A folder, or s3://bucket/prefix, in which each transfer then appears.'),
  deliverPath: setting(
    deliveryPath,
    '{id}',
    "Each transfer's folder there, from {id}, {date}, {owner}, {request} and {field:NAME}.",
  ),
  deliverMode: setting(kinds.oneOf('copy', 'move'), 'copy', 'With move, a transfer ends once it is delivered.'),

  adminToken: optional(kinds.bearerToken, 'Turns the admin page and API on.'),
  metricsToken: optional(kinds.bearerToken, 'Turns /metrics on, for a Prometheus that sends this token.'),
  logLevel: setting(
    kinds.oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'),
    'info',
    'How much is logged.',
  ),
};

export type SettingName = keyof typeof SETTINGS;

export type Settings = { readonly [Name in SettingName]: ReturnType<(typeof SETTINGS)[Name]['kind']['parse']> };

/** Each setting as its value, or as the text that its flag takes. */
export type SettingOptions = { [Name in SettingName]?: Settings[Name] | string | undefined };

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

export function flagOf(name: SettingName): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function variableOf(name: SettingName): string {
  return `SOFTDROP_${flagOf(name).replaceAll('-', '_').toUpperCase()}`;
}
