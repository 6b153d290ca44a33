// The values of DELIVER_TO and DELIVER_PATH.
import { resolve, sep } from 'node:path';
import { expected, folder, notASwitch, storage, type Kind } from './kinds.js';

export const BUCKET_SCHEME = 's3://';

export const PLACEHOLDER = /\{\s*(?:(id|date|owner|request)|field\s*:\s*([^{}]*[^{}\s]))\s*\}/gi;

/** Gives `s3://bucket/prefix` or an absolute path. */
export const deliveryTarget: Kind<string> = notASwitch({
  hint: 'folder|url',
  parse(value) {
    // One letter before a colon is a Windows drive.
    if (!/^\w{2,}:/.test(value)) return resolve(folder.parse(value));
    try {
      return storage.parse(/^s3:/i.test(value) ? value : '');
    } catch {
      // The value stays out of the message, because a URL may hold a password.
      return expected('a folder, or s3://bucket/prefix (keys and the address of a server go in the AWS_* variables)');
    }
  },
});

/** The folders of a template. A slash within braces belongs to a field's name. */
export function foldersOfTemplate(template: string): string[] {
  return template
    .split(/[/\\](?![^{]*\})/)
    .map((name) => name.trim())
    .filter((name) => name !== '' && name !== '.');
}

export const deliveryPath: Kind<string> = {
  hint: 'template',
  parse(value) {
    const names = foldersOfTemplate(value);
    if (names.length === 0 || /[{}]|\$\0/.test(value.replace(PLACEHOLDER, '\0'))) {
      expected('a path such as {date}/{id}, made with {id}, {date}, {owner}, {request} and {field:NAME}', value);
    }
    if (names.some((name) => name.startsWith('.'))) expected('a path in which no folder begins with a dot', value);
    return names.join('/');
  },
};

/** Whether deliveries to `target` could land among the service's own files, which are kept at `store`. */
export function overlapsStore(target: string, store: string): boolean {
  const slash = store.startsWith(BUCKET_SCHEME) ? '/' : sep;
  const asFolder = (path: string): string => (path.endsWith(slash) ? path : path + slash);
  const [inbox, own] = [asFolder(target), asFolder(store)];
  return own.startsWith(inbox) || ['files', 'chunks'].some((name) => inbox.startsWith(own + name + slash));
}
