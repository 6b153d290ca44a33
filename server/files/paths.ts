// The rules for names are shared, because the recipient of an encrypted transfer has to apply them itself.
export { baseName, cleanPath, PathNamer, splitExtension } from '../../shared/paths.js';
