// Checked by templates.test.ts, never run. A line that says "wrong" must be an error, and no other.
import { useRef } from 'react';
import type { SoftDropElement } from 'softdrop/widget/react';

export function Cases() {
  const widget = useRef<SoftDropElement>(null);
  return [
    <soft-drop key="a" ref={widget} className="a" manual={false} no-folders max-files={3} keep-days={2} crop />,
    <soft-drop value={['a', 'b']} token={async () => 'a'} onChange={(event) => event.target.progress.sent} />,
    <soft-drop layout="wide" />, // wrong
    <soft-drop early-link earlyLinkKey="draft" onsoftdrop:link={(event) => event.detail.pageUrl} />,
    <soft-drop no-folders={false} />, // wrong
    <soft-drop options={{ pasword: 'a' }} />, // wrong
    <soft-drop onsoftdrop:complete={(event) => event.detail.link} />, // wrong
  ];
}
