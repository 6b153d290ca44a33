// README.TXT and metadata.xml: what a transfer holds, for a person and for a program. They are generated again for
// every download, and a link must keep its bytes, so a new wording may only apply to transfers that are made after it.
import { formatExactSize, totalSize } from '../../shared/sizes.js';
import type { Field } from '../../shared/wire.js';
import { mapInTurns } from '../support/slices.js';
import { formatTime, isoTime } from '../support/time.js';

export const README_NAME = 'README.TXT';
export const METADATA_NAME = 'metadata.xml';

interface DescribedFile {
  path: string;
  size: number;
  md5: string;
  /** The path that its sender gave. */
  sentAs?: string;
}

/** Who sent a transfer, and why. A link's own zip never has it. */
export type Origin = Record<keyof typeof ORIGIN_LABELS, string | null>;

const ORIGIN_LABELS = {
  id: 'Transfer',
  owner: 'Owner',
  requestId: 'Request',
  title: 'Title',
  senderName: 'Sender',
  senderEmail: 'Address',
  message: 'Message',
};

/** Only what never changes, so no expiry and no label. */
export interface Description {
  createdAt: number;
  files: readonly DescribedFile[];
  fields: readonly Field[];
  origin?: Origin;
}

const LINE_BREAK = /\r\n|[\n\r\u0085\u2028\u2029]/;
/** They would drive the terminal of someone who reads the file there. */
const CONTROLS = /(?!\t)\p{Cc}/gu;
const NOT_IN_XML = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const XML_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function fileLines({ path, size, md5 }: DescribedFile): string {
  return ['', path, `    Size: ${formatExactSize(size)}`, `    MD5:  ${md5}`].join('\r\n');
}

/** Later lines are indented, so that a value cannot pass for another field. */
function fieldLines([name, value]: Field): string {
  return `${name}: ${value}`
    .split(LINE_BREAK)
    .map((line) => line.replace(CONTROLS, '\ufffd'))
    .join('\r\n    ');
}

function knownOf(origin: Origin): [name: keyof Origin, value: string][] {
  const names = Object.keys(ORIGIN_LABELS) as (keyof Origin)[];
  return names.flatMap((name) => (origin[name] === null ? [] : [[name, origin[name]]]));
}

function originLines(origin: Origin): string[] {
  return ['', 'ORIGIN', '', ...knownOf(origin).map(([name, value]) => fieldLines([ORIGIN_LABELS[name], value]))];
}

export async function readmeOf({ createdAt, files, fields, origin }: Description): Promise<Buffer> {
  const lines = [
    'These files were sent with Softdrop.',
    '',
    `Sent:  ${formatTime(createdAt)}`,
    `Files: ${files.length}`,
    `Size:  ${formatExactSize(totalSize(files))}`,
    ...(origin ? originLines(origin) : []),
    '',
    'FILES',
    ...(await mapInTurns(files, fileLines)),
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

function fileElement({ path, size, md5, sentAs = path }: DescribedFile): string {
  const original = sentAs === path ? '' : ` originalPath="${inAttribute(sentAs)}"`;
  return `    <file path="${inAttribute(path)}" size="${size}" md5="${md5}"${original}/>`;
}

function originElement(origin: Origin): string {
  const attributes = knownOf(origin).map(([name, value]) => `${name}="${inAttribute(value)}"`);
  return `  <origin ${attributes.join(' ')}/>`;
}

/** Follows docs/metadata.xsd. */
export async function metadataOf({ createdAt, files, fields, origin }: Description): Promise<Buffer> {
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<transfer version="1" created="${isoTime(createdAt)}" size="${totalSize(files)}">`,
    '  <files>',
    ...(await mapInTurns(files, fileElement)),
    '  </files>',
    '  <fields>',
    ...fields.map(([name, value]) => `    <field name="${inAttribute(name)}">${inText(value)}</field>`),
    '  </fields>',
    ...(origin ? [originElement(origin)] : []),
    '</transfer>',
    '',
  ];
  return Buffer.from(lines.join('\n'));
}
