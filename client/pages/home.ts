// The home page: takes the form over from the browser, once the widget is there.
import { Composer } from './home/composer.js';

void customElements.whenDefined('soft-drop').then(() => new Composer().start());
