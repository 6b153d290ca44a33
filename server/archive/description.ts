// README.TXT and metadata.xml: what a transfer holds, for a person and for a program.
import { formatExactSize, totalSize } from '../../shared/sizes.js';
import type { Field } from '../../shared/wire.js';
import { formatTime } from '../support/time.js';

export const README_NAME = 'README.TXT';
export const METADATA_NAME = 'metadata.xml';

/** Only what never changes, so no expiry and no label. */
export interface Description {
  createdAt: number;
  files: readonly { path: string; size: number; md5: string }[];
  fields: readonly Field[];
}

const LINE_BREAK = /\r\n|[\n\r\u0085\u2028\u2029]/;
/** They would drive the terminal of someone who reads the file there. */
const CONTROLS = /(?!\t)\p{Cc}/gu;
const NOT_IN_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const XML_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Later lines are indented, so that a value cannot pass for another field. */
function fieldLines([name, value]: Field): string {
  return `${name}: ${value}`
    .split(LINE_BREAK)
    .map((line) => line.replace(CONTROLS, '\ufffd'))
    .join('\r\n    ');
}

export function readmeOf({ createdAt, files, fields }: Description): Buffer {
  const lines = [
    'These files were sent with Softdrop.',
    '',
    `Sent:  ${formatTime(createdAt)}`,
    `Files: ${files.length}`,
    `Size:  ${formatExactSize(totalSize(files))}`,
    '',
    'FILES',
    ...files.flatMap(({ path, size, md5 }) => ['', path, `    Size: ${formatExactSize(size)}`, `    MD5:  ${md5}`]),
    ...(fields.length > 0 ? ['', 'FORM FIELDS', '', ...fields.map(fieldLines)] : []),
    '',
  ];
  // With a byte order mark and CRLF, it reads well in every version of Notepad.
  return Buffer.from(`\ufeff${lines.join('\r\n')}`);
}

/** Parsers turn a plain CR into LF, and in an attribute any white space into a space. */
function escapeXml(text: string, special: RegExp): string {
  return text
    .replace(NOT_IN_XML, '\ufffd')
    .replace(special, (char) => XML_ENTITIES[char] ?? `&#${char.charCodeAt(0)};`);
}

const inText = (text: string): string => escapeXml(text, /[&<>\r]/g);
const inAttribute = (text: string): string => escapeXml(text, /[&<>"\t\n\r]/g);

/** Follows docs/metadata.xsd. */
export function metadataOf({ createdAt, files, fields }: Description): Buffer {
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<transfer version="1" created="${new Date(createdAt).toISOString()}" size="${totalSize(files)}">`,
    '  <files>',
    ...files.map(({ path, size, md5 }) => `    <file path="${inAttribute(path)}" size="${size}" md5="${md5}"/>`),
    '  </files>',
    '  <fields>',
    ...fields.map(([name, value]) => `    <field name="${inAttribute(name)}">${inText(value)}</field>`),
    '  </fields>',
    '</transfer>',
    '',
  ];
  return Buffer.from(lines.join('\n'));
}
