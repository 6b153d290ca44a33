import { hasType, plainType } from './file-types.js';

/**
 * Types that have several names, or that browsers get wrong: Windows calls a CSV file an Excel sheet, and has no type
 * for HEIC. Each line has the usual name, other names, and the extensions.
 */
const ALIASES = [
  'image/jpeg image/jpg image/pjpeg .jpg .jpeg .jpe .jfif',
  'image/svg+xml image/svg .svg',
  'image/tiff image/tif .tif .tiff',
  'image/bmp image/ms-bmp .bmp',
  'image/vnd.microsoft.icon image/icon image/ico .ico',
  'image/heic image/heif .heic .heif',
  'audio/mpeg audio/mp3 audio/mpeg3 .mp3',
  'audio/mp4 audio/m4a .m4a',
  'audio/wav audio/wave audio/vnd.wave .wav',
  'video/msvideo video/avi .avi',
  'video/quicktime video/mov .mov',
  'video/matroska video/mkv .mkv',
  'video/mpeg video/mpg .mpg .mpeg',
  'video/ms-wmv video/wmv .wmv',
  'text/plain text/txt .txt',
  'text/csv application/csv text/comma-separated-values .csv',
  'text/markdown text/md .md',
  'text/javascript application/javascript .js .mjs',
  'text/yaml application/yaml text/yml .yaml .yml',
  'application/xml text/xml .xml',
  'application/json text/json .json',
  'application/rtf text/rtf .rtf',
  'application/zip application/zip-compressed .zip',
  'application/vnd.rar application/rar application/rar-compressed .rar',
  'application/7z-compressed application/7z .7z',
  'application/gzip application/gz .gz',
  ...['doc', 'docx', 'xls', 'xlsx', 'ppt', 'pptx'].map((extension) => `application/${extension} .${extension}`),
].map((line) => line.split(' '));

/** The extensions that a media type stands for, whatever type a browser gives such files. */
export function aliasExtensions(pattern: string): string[] {
  const type = plainType(pattern);
  if (type.startsWith('.') || type === '*/*') return [];
  const lines = ALIASES.filter((names) => names.includes(type) || hasType(type, names[0] ?? ''));
  return lines.flat().filter((name) => name.startsWith('.'));
}
