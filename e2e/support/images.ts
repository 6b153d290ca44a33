// Test pictures, drawn by the browser.

/** A JPEG whose left half is red and whose right half is blue. An `orientation` of 6 says: turn it clockwise. */
export async function twoColourJpeg(page, width, height, orientation = 1) {
  const base64 = await page.evaluate(
    ([width, height]) => {
      const canvas = Object.assign(document.createElement('canvas'), { width, height });
      const context = canvas.getContext('2d');
      for (const [half, colour] of ['#f00', '#00f'].entries()) {
        context.fillStyle = colour;
        context.fillRect((half * width) / 2, 0, width / 2, height);
      }
      return canvas.toDataURL('image/jpeg', 1).split(',')[1];
    },
    [width, height],
  );
  const jpeg = Buffer.from(base64, 'base64');
  // An APP1 segment: "Exif", a big-endian TIFF header, and a directory whose one entry is the orientation.
  const exif = `ffe10022 457869660000 4d4d002a00000008 0001 0112000300000001000${orientation}0000 00000000`;
  return Buffer.concat([jpeg.subarray(0, 2), Buffer.from(exif.replaceAll(' ', ''), 'hex'), jpeg.subarray(2)]);
}

/** Runs in the page: the size of a canvas or of image bytes, and the colours of its top corners and bottom left. */
export async function describePicture(source) {
  const image = await createImageBitmap(Array.isArray(source) ? new Blob([new Uint8Array(source)]) : source);
  const { width, height } = image;
  const context = new OffscreenCanvas(width, height).getContext('2d');
  context.drawImage(image, 0, 0);
  const colour = (x, y) => (context.getImageData(x, y, 1, 1).data[0] > 128 ? 'red' : 'blue');
  return { width, height, corners: [colour(2, 2), colour(width - 3, 2), colour(2, height - 3)] };
}
