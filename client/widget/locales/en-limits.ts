// The English texts that load with the page's limits.
export const limitTexts = {
  hintFiles: { one: 'Up to {count} file', other: 'Up to {count} files' },
  hintFileSize: 'Up to {limit} per file',
  hintTransferSize: 'Up to {limit} in all',
};
