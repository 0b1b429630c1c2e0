// The whole page.
import { planned } from "../lib/next.js";
import { state } from "../lib/state.js";
import { say } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { Cards } from "./cards.js";
import { Defects } from "./defects.js";
import { Footer } from "./footer.js";
import { Header } from "./header.js";
import { PlanPanel } from "./plan.js";
import { PointPanel } from "./point.js";
import { Question } from "./question.js";
import { Thermograms } from "./thermograms.js";
import { Conflicts, Unsent } from "./unsent.js";

export function App() {
  const { board, plan, isGone } = state;
  const point = planned(state.chosen);
  const gone = isGone && html`<p id="gone" role="alert">${say("gone")}</p>`;
  if (!board || !plan) return gone;
  return html`
    <${Header} board=${board} plan=${plan} />
    <div id="notices">${gone}<${Unsent} /><${Conflicts} board=${board} plan=${plan} />
      ${plan.strays.map((text) => html`<p class="notice stray" role="alert">${text}</p>`)}</div>
    <main class=${isGone ? "stale" : ""}>
      <${Cards} board=${board} />
      ${point && html`<${PointPanel} board=${board} plan=${plan} point=${point} /><${PlanPanel} plan=${plan} chosen=${point} />`}
      <${Thermograms} plan=${plan} />
      <${Defects} plan=${plan} near=${point} />
      <${Footer} board=${board} />
    </main>
    <${Question} />`;
}
