// Small files of the kinds that the viewer shows.
import { randomBytes } from 'node:crypto';
import sharp from 'sharp';

/** A JPEG of a sunset in the given hue, grainy enough to be as large as a camera's. */
export async function photo(hue, width = 2400) {
  const height = (width * 2) / 3;
  const scene = `<svg viewBox="0 0 12 8" width="${width}" height="${height}">
    <rect width="12" height="8" fill="hsl(${hue},70%,75%)"/><circle cx="8" cy="3.3" r="1.3" fill="hsl(${hue + 40},70%,88%)"/>
    <circle cx="2" cy="15" r="10" fill="hsl(${hue + 340},50%,35%)"/></svg>`;
  const grain = randomBytes(width * height).map((byte) => byte >> 3);
  return sharp(Buffer.from(scene))
    .composite([{ input: grain, raw: { width, height, channels: 1 }, blend: 'add' }])
    .jpeg({ quality: 90 })
    .toBuffer();
}

/** A WebM of 320 by 180 pixels, recorded by the browser. */
export async function video(page) {
  const bytes = await page.evaluate(async () => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 320, height: 180 });
    const pen = Object.assign(canvas.getContext('2d'), { fillStyle: 'teal' });
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: 'video/webm;codecs=vp8' });
    const painter = setInterval(() => pen.fillRect(0, 0, 320, 180), 30);
    const parts = [];
    recorder.ondataavailable = ({ data }) => {
      if (data.size > 0) parts.push(data);
      if (parts.length >= 3 && recorder.state === 'recording') recorder.stop();
    };
    recorder.start(100);
    await new Promise((resolve) => (recorder.onstop = resolve));
    clearInterval(painter);
    return [...new Uint8Array(await new Blob(parts).arrayBuffer())];
  });
  return Buffer.from(bytes);
}

/** Two seconds of silence: 8,000 samples of one byte in each. */
export function sound() {
  const header = '52494646 a43e0000 57415645 666d7420 10000000 0100 0100 401f0000 401f0000 0100 0800 64617461 803e0000';
  return Buffer.concat([Buffer.from(header.replaceAll(' ', ''), 'hex'), Buffer.alloc(16_000, 128)]);
}

/** One red page, which asks to run `script` when it is opened. */
export function pdf(script = '') {
  const drawing = '1 0 0 rg 0 0 600 800 re f';
  const objects = [
    `<< /Type /Catalog /Pages 2 0 R /OpenAction << /S /JavaScript /JS (${script}) >> >>`,
    '<< /Type /Pages /Kids [3 0 R] /Count 1 >>',
    '<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Contents 4 0 R >>',
    `<< /Length ${drawing.length} >>\nstream\n${drawing}\nendstream`,
  ];
  let text = '%PDF-1.4\n';
  const entries = objects.map((object, index) => {
    const entry = `${String(text.length).padStart(10, '0')} 00000 n \n`;
    text += `${index + 1} 0 obj\n${object}\nendobj\n`;
    return entry;
  });
  const table = `xref\n0 5\n0000000000 65535 f \n${entries.join('')}`;
  return Buffer.from(`${text}${table}trailer << /Size 5 /Root 1 0 R >>\nstartxref\n${text.length}\n%%EOF\n`);
}
