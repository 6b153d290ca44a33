// The English texts that load with the layouts.
export const layoutTexts = {
  choosePhoto: 'Choose a photo',
  takePhoto: 'Take a photo',
  replacePhoto: 'Replace',
  removePhoto: 'Remove',
  photo: 'Current photo',
  cropTitle: 'Crop the photo',
  cropHint: 'Drag the photo, or move it with the arrow keys.',
  zoom: 'Zoom',
  usePhoto: 'Use photo',
  earlierFile: 'Sent earlier',
  goneFile: 'No longer available',
  unreadable_image: '{name} cannot be read as an image.',
};
