// The English texts that load with the list of unfinished uploads.
export const unfinishedTexts = {
  unfinished: 'Unfinished upload',
  chooseAgain: 'Choose again',
  resumeHint: 'It goes on where it stopped.',
  chooseAgainHint: 'Choose the same files again. What already arrived is not sent twice.',
  passwordAgain: 'This upload had a password. Enter it again, then retry.',
  checkOptions: 'This upload was begun earlier. Check the link’s options, then retry.',
};
