import { resolve } from 'node:path';
import { messageOf, StartError } from '../support/system-errors.js';
import { MEMORY_STORAGE } from './kinds.js';
import { flagOf, SETTING_NAMES, SETTINGS, variableOf } from './declarations.js';
import type { SettingName, SettingOptions, Settings } from './declarations.js';
import { overlapsStore } from './delivery-kinds.js';
import { GROUP_SEPARATOR } from './sign-in-kinds.js';

export function refuseSetting(name: SettingName, reason: string): never {
  throw new StartError(`Bad setting ${variableOf(name)} (--${flagOf(name)}, option ${name}): ${reason}.`);
}

/** Values go through their text form, so that an option is checked exactly as its flag is. */
function textOf(name: SettingName, options: SettingOptions): string {
  const text = String(options[name] ?? '').trim();
  // Docker's --env-file and Windows' `set` keep the quotes around a value, so they are dropped here. A secret keeps
  // them, because the other system that has the same secret may keep them too.
  return SETTINGS[name].kind.hint === 'secret' ? text : text.replace(/^"([^"]*)"$|^'([^']*)'$/, '$1$2').trim();
}

function parse(name: SettingName, options: SettingOptions): unknown {
  const { kind, fallback } = SETTINGS[name];
  const text = textOf(name, options) || fallback;
  try {
    return text === undefined ? undefined : kind.parse(text);
  } catch (error) {
    return refuseSetting(name, messageOf(error));
  }
}

/** The setting that turns sign-in on, if one does. */
export function signInSettingOf(settings: Settings): SettingName | undefined {
  return (['oidcIssuer', 'authHeader'] as const).find((name) => settings[name] !== undefined);
}

export function hasAdmin({ adminToken, adminGroup }: Settings): boolean {
  return adminToken !== undefined || adminGroup !== undefined;
}

export function restrictsTypes({ allowedTypes }: Settings): boolean {
  return allowedTypes.length > 0 && !allowedTypes.includes('*/*');
}

/** Refuses any of `names` that is set while none of `oneOf` is. */
function need(settings: Settings, names: SettingName[], ...oneOf: SettingName[]): void {
  const isSet = (name: SettingName): boolean => String(settings[name] ?? '') !== '';
  const name = names.find(isSet);
  if (name && !oneOf.some(isSet)) refuseSetting(name, `it also needs ${oneOf.map(variableOf).join(' or ')}`);
}

function checkMailLogin(settings: Settings): void {
  const details = ['smtpOauthClientId', 'smtpOauthClientSecret', 'smtpOauthRefreshToken', 'smtpOauthScope'] as const;
  need(settings, [...details], 'smtpOauthUrl');
  need(settings, ['smtpOauthUrl'], 'smtpUrl');
  need(settings, ['smtpOauthUrl'], 'smtpOauthClientId');
  need(settings, ['smtpOauthUrl'], 'smtpOauthClientSecret', 'smtpOauthRefreshToken');
  if (settings.smtpOauthUrl && !URL.parse(settings.smtpUrl ?? '')?.username) {
    refuseSetting('smtpUrl', 'XOAUTH2 needs the mailbox as its user, as in smtp://drop%40example.org@host:587');
  }
}

/** Half a set-up must not start: it would leave the service open while its operator thinks it closed. */
function checkSignIn(settings: Settings): void {
  if (settings.oidcIssuer && settings.authHeader) {
    refuseSetting('authHeader', `people sign in either through a proxy or through ${variableOf('oidcIssuer')}`);
  }
  need(settings, ['oidcIssuer'], 'oidcClientId');
  need(settings, ['oidcClientId', 'oidcClientSecret', 'oidcClientAuth', 'oidcScopes', 'oidcTenants'], 'oidcIssuer');
  need(settings, ['authHeader'], 'trustProxy');
  need(settings, ['authNameHeader', 'authEmailHeader', 'authGroupsHeader'], 'authHeader');
  need(settings, ['signInDomains'], 'oidcIssuer', 'authHeader');
  need(settings, ['signInGroups', 'adminGroup'], 'oidcIssuer', 'authGroupsHeader');
  for (const name of ['signInGroups', 'adminGroup'] as const) {
    const group = [settings[name] ?? []].flat().find((one) => GROUP_SEPARATOR.test(one));
    if (!settings.authGroupsHeader || group === undefined) continue;
    refuseSetting(name, `nobody can be in "${group}", since commas and | separate the groups in the proxy's header`);
  }
}

function checkDelivery(settings: Settings): void {
  const { deliverTo, storageUrl, dataDir } = settings;
  for (const name of ['deliverPath', 'deliverMode'] as const) {
    if (deliverTo || settings[name] === parse(name, {})) continue;
    refuseSetting(name, `nothing is delivered without ${variableOf('deliverTo')}`);
  }
  const store = [storageUrl, resolve(dataDir)].find((place) => deliverTo && place && overlapsStore(deliverTo, place));
  if (store) refuseSetting('deliverTo', `deliveries could land among the service's own files in ${store}`);
}

function checkTogether(settings: Settings): void {
  checkDelivery(settings);
  checkSignIn(settings);
  checkMailLogin(settings);
  // Mail needs a fixed public URL. With links built from the Host header, anyone could mail a link to their own site.
  for (const needed of ['mailFrom', 'publicUrl'] as const) {
    if (settings.smtpUrl && !settings[needed]) refuseSetting('smtpUrl', `mail also needs ${variableOf(needed)}`);
  }
  if (settings.tlsCert && !settings.tlsKey) refuseSetting('tlsCert', `TLS also needs ${variableOf('tlsKey')}`);
  if (settings.tlsKey && !settings.tlsCert) refuseSetting('tlsKey', `TLS also needs ${variableOf('tlsCert')}`);
  if (settings.webhookUrl && !settings.webhookSecret) {
    refuseSetting('webhookUrl', `webhooks also need ${variableOf('webhookSecret')}`);
  }
  if (settings.jwtAudience && !settings.jwtSecret) {
    refuseSetting('jwtAudience', `no token is asked for without ${variableOf('jwtSecret')}`);
  }
  for (const name of ['clamavMaxSize', 'clamavOversize'] as const) {
    if (settings.clamavUrl || settings[name] === parse(name, {})) continue;
    refuseSetting(name, `nothing is scanned without ${variableOf('clamavUrl')}`);
  }
  if (settings.encryption && restrictsTypes(settings) && !settings.allowedTypes.includes('.age')) {
    refuseSetting(
      'encryption',
      `add .age to ${variableOf('allowedTypes')}, since an encrypted file can be of any type`,
    );
  }
  if (settings.keepDays > settings.maxKeepDays) {
    refuseSetting(
      'keepDays',
      `${settings.keepDays} is above ${variableOf('maxKeepDays')}, ${settings.maxKeepDays}; raise that too`,
    );
  }
  if (settings.storageUrl === MEMORY_STORAGE && settings.databaseUrl) {
    refuseSetting('storageUrl', `with ${variableOf('databaseUrl')}, links would outlive bytes that are kept in memory`);
  }
  if (settings.outsideUploadsInsideOnly && settings.insideNetworks.length === 0) {
    refuseSetting('outsideUploadsInsideOnly', `it needs ${variableOf('insideNetworks')}, or nobody could download`);
  }
}

export function resolveSettings(options: SettingOptions): Settings {
  const parsed = Object.fromEntries(SETTING_NAMES.map((name) => [name, parse(name, options)])) as Settings;
  const mustBeScanned = parsed.clamavUrl !== undefined && parsed.clamavOversize === 'refuse';
  const settings: Settings = {
    ...parsed,
    // Senders then hear of the scanner's limit before they upload.
    maxFileSize: mustBeScanned ? Math.min(parsed.maxFileSize, parsed.clamavMaxSize) : parsed.maxFileSize,
    // Lowering the maximum alone is enough: the default follows it down.
    keepDays: textOf('keepDays', options) ? parsed.keepDays : Math.min(parsed.keepDays, parsed.maxKeepDays),
  };
  checkTogether(settings);
  return settings;
}
