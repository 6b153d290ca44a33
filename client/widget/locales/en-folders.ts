// The English texts that load with the reader of dropped folders.
export const folderTexts = {
  empty_folder: 'The folder {name} has no files.',
  unreadable_name: {
    one: 'An item in {name} was left out, because the browser cannot read its name. Rename it, and add it again.',
    other:
      '{count} items in {name} were left out, because the browser cannot read their names. Rename them, and add them again.',
  },
};
