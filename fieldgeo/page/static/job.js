// Jobs: making and opening them, bringing drawings in, listing points, and taking files out.
import { backupSection, notBackedUp } from "./backup.js";
import { box, call, command, download, latestCall, on, upload } from "./box.js";
import { phrase } from "./catalogue.js";
import { stake } from "./choosing.js";
import { ask, button, caution, choiceField, dismissAfter, el, fileButton, folded, guarded, item, mainButton, put, spread, table, textField, tickField } from "./dom.js";
import { housekeepingSection } from "./housekeeping.js";
import { explained, metres, number, say, systemName } from "./words.js";

const MOST_ITEMS = 200;
const MARKS = { within: "✔ ", outside: "✖ ", unproven: "⚠ ", "": "" };
const FORMS = [["csv", "CSV"], ["excel-es", "CSV (Excel ; ,)"], ["xlsx", "XLSX"], ["dxf", "DXF"], ["geojson", "GeoJSON"], ["kml", "KML"]];

const closing = (name, values) => () => dismissAfter(command(name, values()));

async function newJob() {
  const { here, all } = await call("datums");
  const listed = (here.length ? here : all).filter(({ grid }) => grid !== "geo");
  const name = textField("Name");
  const datum = choiceField("The map's datum", listed.map((one) => [one.name, `${one.name}: ${one.title}`]), box.state.system.split(":")[0]);
  const gridOf = () => listed.find((one) => one.name === datum.read()).grid;
  const grid = textField("Grid (gk2 is faja 2)", gridOf());
  datum.control.onchange = () => (grid.control.value = gridOf());
  ask(say("New job"), name, datum, grid, mainButton("Create", closing("job-new", () => ({ name: name.read(), system: `${datum.read()}:${grid.read()}` }))));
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

function showPoint({ name, north, east, height, code, fix, misclosure, is_revisit: isRevisit }) {
  ask(
    name,
    [[phrase("North"), number(north, 3)], [phrase("East"), number(east, 3)], [phrase("Height"), number(height, 3)], [phrase("Fix"), say(fix)], [phrase("Code"), code || "–"]].map(([label, text]) => spread(say(label), text)),
    misclosure && spread(isRevisit ? say("From the stored point") : say("From the design"), metres(Math.hypot(misclosure[0], misclosure[1]))),
    button(say("Stake"), () => stake({ aim: { names: [`stored:${name}`] } })),
    button(say("Delete"), closing("delete", () => ({ stored: [name] }))),
  );
}

export function jobView() {
  const [heading, storedList, designList, fileList, jobList] = Array.from({ length: 5 }, () => el("div"));
  const system = textField("In another system (optional)");
  const exporting = (format) => () => download("job", { format, system: system.read() });
  const undo = () => button(say("Undo the last deletion"), () => command("undo"));
  const open = el(
    "div",
    {},
    fileButton("Add a drawing or points", preview),
    el("small", {}, say("DXF, CSV, XLSX, KML, GPX or GeoJSON. Choose a Shapefile's parts, or a scan and its world file, together. Up to 100 MB, or 450 MB for a scan.")),
    button(say("Download the as-staked report"), exporting("html")),
    folded("Stored points", storedList, undo()),
    folded("Design points", designList),
    folded("Export", el("div", { class: "grid" }, FORMS.map(([format, label]) => button(label, exporting(format)))), system),
    folded("Files in the job", fileList, undo()),
  );
  const others = folded("Other jobs", jobList);

  on("state", () => {
    const { job, jobs, system: name, job_problem: problem } = box.state;
    const where = (north, east) => `N ${number(north, 3)}  E ${number(east, 3)}`;
    const more = (count) => count > MOST_ITEMS && el("p", {}, say("… and {} more", count - MOST_ITEMS));
    open.hidden = !job;
    others.open ||= !job;
    others.hidden = !jobs.some((other) => other !== problem?.name);
    put(heading, el("h2", {}, job?.name ?? problem?.name ?? say("No job is open")), job && el("p", {}, `${systemName(name)}. `, say("Points: {}; lines: {}; stored: {}", job.counts.design, job.counts.shapes, job.counts.stored)));
    if (problem) heading.append(el("p", { class: "alarm" }, `✖ ${explained(problem.error)}`), button(say("Close this job"), () => command("job-close")));
    put(storedList, job?.stored.slice(-MOST_ITEMS).reverse().map((one) => item(MARKS[one.verdict] + one.name, where(one.north, one.east), () => showPoint(one))), more(job?.counts.stored));
    put(designList, job?.design.slice(0, MOST_ITEMS).map(([point, north, east]) => item(point, where(north, east), () => stake({ aim: { names: [point] } }))), more(job?.counts.design));
    put(fileList, job?.files.map((file) => item(file, say("Take it out of the job"), () => ask(file, mainButton("Take it out of the job", closing("delete", () => ({ file })))))));
    put(jobList, jobs.filter((other) => other !== (job ?? problem)?.name).map((other) => item(other, say("Open"), () => command("job-open", { name: other }))), job && button(say("Close this job"), () => command("job-close")));
  });
  return [heading, notBackedUp(), open, others, mainButton("New job", newJob), backupSection(), housekeepingSection()];
}
