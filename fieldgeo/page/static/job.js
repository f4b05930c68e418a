// Jobs: making and opening them, and bringing drawings in.
import { backupSection, notBackedUp } from "./backup.js";
import { box, call, command, latestCall, on, upload } from "./box.js";
import { offerUndo, showChanges } from "./changes.js";
import { ask, button, caution, choiceField, dismissAfter, el, fileButton, folded, guarded, item, mainButton, put, spread, table, textField, tickField } from "./dom.js";
import { housekeepingSection } from "./housekeeping.js";
import { exportSection, reportSection } from "./job_reports.js";
import { poleField } from "./pole.js";
import { explained, number, say, systemName } from "./words.js";

async function newJob() {
  const { here, all } = await call("datums");
  const listed = (here.length ? here : all).filter(({ grid }) => grid !== "geo");
  const name = textField("Name");
  const datum = choiceField("The map's datum", listed.map((one) => [one.name, `${one.name}: ${one.title}`]), box.state.system.split(":")[0]);
  const gridOf = () => listed.find((one) => one.name === datum.read()).grid;
  const grid = textField("Grid (gk2 is faja 2)", gridOf());
  datum.control.onchange = () => (grid.control.value = gridOf());
  const pole = poleField(box.state.is_pole_set ? box.state.preferences.antenna_height : null);
  async function create() {
    const height = await pole.confirmed();
    const values = { name: name.read(), system: `${datum.read()}:${grid.read()}`, antenna_height: height };
    await command("job-new", values);
    location.hash = "/map"; // the other job has closed the dialog
  }
  ask(say("New job"), name, datum, grid, pole, mainButton("Create", create));
}

async function preview(files) {
  const batch = await upload(files);
  const fields = {
    from: textField("Its system, if not as read (such as ci69:gk3)"),
    columns: textField("Columns, if it has no header (such as PNEZD)"),
    swap_axes: tickField("North and east are swapped"),
    add_faja: tickField("Add the faja digit"),
  };
  const values = () => ({ batch, ...Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, field.read()])) });
  const result = el("div");
  const inquire = latestCall();
  const options = folded("Read it another way", Object.values(fields));

  async function read() {
    put(result, el("p", {}, say("Reading…")));
    const chosen = values();
    let seen;
    try {
      seen = await inquire("import", { ...chosen, dry_run: true });
    } catch (error) {
      put(result);
      options.open = true;
      throw error;
    }
    document.querySelector("dialog [role=alert]")?.remove();
    const skipped = Object.entries(seen.skipped).map(([kind, count]) => `${count} ${kind}`);
    put(
      result,
      seen.cautions.map((text) => caution(explained(text))),
      spread(say("Read as"), seen.read_as.map(systemName).join(", ")),
      seen.sheets ? spread(say("Scanned sheet"), "✔") : [spread(say("Points"), String(seen.points)), spread(say("Lines"), String(seen.lines)), el("p", {}, `${say("Layers")}: ${seen.layers.join(", ")}`)],
      skipped.length > 0 && el("p", {}, `${say("Skipped")}: ${skipped.join(", ")}`),
      seen.sample.length > 0 && table(["Point", "North", "East"], seen.sample.map(([name, north, east]) => [name, number(north, 2), number(east, 2)])),
      mainButton("Add to the job", async () => {
        if (await dismissAfter(command("import", chosen))) location.hash = "/map";
      }),
    );
  }

  for (const field of Object.values(fields)) field.control.onchange = () => guarded(read);
  ask(files[0].name, result, options);
  await read();
}

async function takeOut(file) {
  const deleting = command("delete", { file });
  await dismissAfter(deleting);
  offerUndo(say("{}: taken out of the job", file), (await deleting).change);
}

export function jobView() {
  const [heading, fileList, jobList] = Array.from({ length: 3 }, () => el("div"));
  const open = el(
    "div",
    {},
    fileButton("Add a drawing or points", preview),
    el("small", {}, say("DXF, CSV, XLSX, KML, GPX or GeoJSON. Choose a Shapefile's parts, or a scan and its world file, together. Up to 100 MB, or 450 MB for a scan.")),
    reportSection(),
    exportSection(),
    folded("Files in the job", fileList, button(say("Changes"), showChanges)),
  );
  const others = folded("Other jobs", jobList);

  on("state", () => {
    const { job, jobs, system: name, job_problem: problem } = box.state;
    open.hidden = !job;
    others.open ||= !job;
    others.hidden = !jobs.some((other) => other !== problem?.name);
    put(heading, el("h2", {}, job?.name ?? problem?.name ?? say("No job is open")), job && el("p", {}, `${systemName(name)}. `, say("Points: {}; lines: {}; stored: {}", job.counts.design, job.counts.shapes, job.counts.stored)));
    if (problem) heading.append(el("p", { class: "alarm" }, `✖ ${explained(problem.error)}`), button(say("Close this job"), () => command("job-close")));
    put(fileList, job?.files.map((file) => item(file, say("Take it out of the job"), () => ask(file, mainButton("Take it out of the job", () => takeOut(file))))));
    put(jobList, jobs.filter((other) => other !== (job ?? problem)?.name).map((other) => item(other, say("Open"), () => command("job-open", { name: other }))), job && button(say("Close this job"), () => command("job-close")));
  });
  return [heading, notBackedUp(), open, others, mainButton("New job", newJob), backupSection(), housekeepingSection()];
}
