// Who did the job, for whom and with what, as its reports print it.
import { call, command } from "./box.js";
import { phrase } from "./catalogue.js";
import { ask, button, caution, dismissAfter, el, mainButton, textField } from "./dom.js";
import { say } from "./words.js";

const LABELS = {
  surveyor: phrase("Surveyor"),
  licence: phrase("Licence number"),
  client: phrase("Client"),
  site: phrase("Site"),
  receiver: phrase("Receiver and antenna"),
  base: phrase("Base or network"),
  frame: phrase("The base's frame"),
};

/** The dialog for the open job's details. `afterwards` is called once they are saved. */
export async function editDetails(afterwards) {
  const details = await call("job-details");
  const fields = Object.entries(LABELS).map(([key, label]) => [key, textField(label, details[key], { autocapitalize: "words" })]);

  async function save() {
    const changed = fields.map(([key, field]) => [key, field.read()]).filter(([key, text]) => text !== details[key]);
    await dismissAfter(command("job-details", Object.fromEntries(changed)));
    await afterwards?.();
  }

  const saving = el("div", { class: "at-foot" }, mainButton("Save", save));
  ask(say("Details for the reports"), fields.map(([, field]) => field), saving);
}

/** Runs `downloading`, but first says so if the report would name no surveyor. */
export async function withDetails(downloading) {
  const { surveyor, licence } = await call("job-details");
  if (surveyor && licence) return downloading();
  return ask(
    say("Details for the reports"),
    caution(surveyor ? say("The report will lack your licence number.") : say("The report will not name its surveyor.")),
    mainButton("Fill in the details", () => editDetails(downloading)),
    button(say("Download it as it is"), () => dismissAfter(downloading())),
  );
}
