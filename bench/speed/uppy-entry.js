import Uppy from '@uppy/core';
import Tus from '@uppy/tus';

Object.assign(window, { Uppy, Tus });
