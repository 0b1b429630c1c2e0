// Start the page: its words, its outbox, and a look at the station once a second.
import { keepSending } from "./lib/outbox.js";
import { listenForResults } from "./lib/signal.js";
import { afterChanges } from "./lib/state.js";
import { keepFresh } from "./lib/station.js";
import { speak } from "./lib/words.js";
import { App } from "./parts/app.js";
import { html, render } from "./vendor/preact.js";

history.replaceState(null, "", location.pathname); // so that a reload keeps the point chosen since
await speak();
afterChanges(() => render(html`<${App} />`, document.body));
listenForResults();
keepFresh();
keepSending();
