// The report that stays with a fitted datum.
import { download, latestCall, on } from "./box.js";
import { button } from "./dom.js";
import { say } from "./words.js";

/** Without a `system`, that of the datum in use. */
export function reportButton(system = "") {
  return button(say("Download the fit's report"), () => download("datum-report", { system }));
}

/** For the Datum tab. It shows only while the datum in use has a report. */
export function reportInUse() {
  const node = reportButton();
  const inquire = latestCall();
  node.hidden = true;

  async function update() {
    if (location.hash !== "#/datum") return;
    const answer = await inquire("datum-fit").catch(() => null);
    node.hidden = !answer?.has_report;
  }

  on("show-datum", update);
  on("state", update);
  return node;
}
