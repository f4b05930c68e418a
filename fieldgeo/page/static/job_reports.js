// What is handed in from the Job tab: reports to sign, and files for other programs.
import { call, download, on } from "./box.js";
import { language, phrase } from "./catalogue.js";
import { ask, button, caution, el, folded, item, textField } from "./dom.js";
import { editDetails, withDetails } from "./job_details.js";
import { say } from "./words.js";

const FORMATS = [
  ["csv", "CSV"],
  ["excel-es", "CSV (Excel ; ,)"],
  ["xlsx", "XLSX"],
  ["dxf", "DXF"],
  ["geojson", "GeoJSON"],
  ["kml", "KML"],
];
const POINT_LISTS = [
  ["points", phrase("With a decimal point. A zip, with its system's file")],
  ["points-es", phrase("With a decimal comma, for Excel in Spanish. A zip, with its system's file")],
];

/** A report prints its own warnings, but a list or a drawing has no place for them. */
async function downloadPoints(format, system = "") {
  const { warnings } = await call("export-warnings", { system });
  await download("job", { format, system });
  if (warnings.length > 0) ask(say("Before you hand it in"), warnings.map((words) => caution(words)));
}

export function reportSection() {
  const signed = (format) => () => withDetails(() => download("job", { format }));
  const lists = language === "es" ? [...POINT_LISTS].reverse() : POINT_LISTS;
  return folded(
    "Reports",
    item(say("Details for the reports"), say("Surveyor, licence, client, receiver, base"), () => editDetails()),
    button(say("Download the as-staked report"), signed("html")),
    button(say("Download the marks' records"), signed("monograph")),
    lists.map(([format, note]) => item(say("Point list (CSV)"), say(note), () => downloadPoints(format))),
  );
}

export function exportSection() {
  const system = textField("In another system (optional)");
  const exporting = (format) => () => downloadPoints(format, system.read());
  on("other-job", () => (system.control.value = ""));
  return folded("Export", system, el("div", { class: "grid" }, FORMATS.map(([format, label]) => button(label, exporting(format)))));
}
