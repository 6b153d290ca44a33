// The browsers inside chat and social apps mostly ignore a download that a script has made, and give no sign of it.
// Only their user agent tells them apart.

/** Android's WebView, and apps that name themselves. */
const EMBEDDED =
  /; wv\)|\b(FBAN|FBAV|Instagram|MicroMessenger|Line\/|LinkedInApp|Snapchat|musical_ly|BytedanceWebview)/;
/** On iOS every real browser says `Safari/`, and a bare WKWebView does not. */
const BARE_IOS_VIEW = /\b(iPhone|iPad)\b(?!.*Safari\/)/;

export function isInAppBrowser(userAgent = navigator.userAgent): boolean {
  return EMBEDDED.test(userAgent) || BARE_IOS_VIEW.test(userAgent);
}
