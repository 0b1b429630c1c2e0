// Start the set-up pages.
import { afterChanges } from "../lib/state.js";
import { speak } from "../lib/words.js";
import { html, render } from "../vendor/preact.js";
import { App } from "./app.js";
import { followAddress, keepLooking, loadWords, setup } from "./session.js";

await speak();
afterChanges(() => render(html`<${App} />`, document.body));
addEventListener("hashchange", followAddress);
addEventListener("beforeunload", (event) => setup.pending && event.preventDefault());
followAddress();
loadWords();
keepLooking();
