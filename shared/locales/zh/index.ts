import account from './account.js';
import admin from './admin.js';
import download from './download.js';
import earlyLink from './early-link.js';
import encryption from './encryption.js';
import errors from './errors.js';
import home from './home.js';
import mail from './mail.js';
import myFiles from './my-files.js';
import myRequests from './my-requests.js';
import request from './request.js';
import site from './site.js';

export default {
  account,
  admin,
  download,
  earlyLink,
  encryption,
  errors,
  home,
  mail,
  myFiles,
  myRequests,
  request,
  site,
};
