import type { Attachment } from 'nodemailer';
import type { Branding } from '../../branding/branding.js';
import type { Log } from '../../support/log.js';
import { messageOf } from '../../support/system-errors.js';

export const LOGO_HEIGHT = 32;
const CONTENT_ID = 'logo@softdrop';
/** What every mail program shows. Gmail and Outlook show no SVG. */
const PORTABLE_TYPES = ['image/png', 'image/jpeg', 'image/gif'];
const MAX_UNSCALED_SIZE = 100 * 1024;

export interface MailLogo {
  src: string;
  attachment?: Attachment;
}

/** Inside the mail, since mail programs block remote images until the reader allows them. */
function embedded(content: Buffer, contentType: string): MailLogo {
  const filename = contentType.replace('image/', 'logo.');
  return { src: `cid:${CONTENT_ID}`, attachment: { cid: CONTENT_ID, filename, content, contentType } };
}

/** The operator's logo in a form that mail programs show, or undefined if there is none. */
export async function prepareLogo({ logo }: Branding, log: Log): Promise<MailLogo | undefined> {
  if (!logo) return undefined;
  if ('url' in logo) return { src: logo.url };
  const { bytes, type } = logo;
  if (PORTABLE_TYPES.includes(type) && bytes.length <= MAX_UNSCALED_SIZE) return embedded(bytes, type);
  try {
    const { default: sharp } = await import('sharp');
    const forDenseScreens = { height: 3 * LOGO_HEIGHT };
    return embedded(await sharp(bytes).resize(forDenseScreens).png().toBuffer(), 'image/png');
  } catch (error) {
    log.warn({ reason: messageOf(error) }, 'Mails go without the logo. Give SOFTDROP_LOGO a PNG of under 100 KiB');
    return undefined;
  }
}
