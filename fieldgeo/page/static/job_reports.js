// What is handed in from the Job tab: reports to sign, and files for other programs.
import { download, on } from "./box.js";
import { language, phrase } from "./catalogue.js";
import { button, el, folded, item, textField } from "./dom.js";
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
  ["points", phrase("With a decimal point")],
  ["points-es", phrase("With a decimal comma, for Excel in Spanish")],
];

export function reportSection() {
  const signed = (format) => () => withDetails(() => download("job", { format }));
  const lists = language === "es" ? [...POINT_LISTS].reverse() : POINT_LISTS;
  return folded(
    "Reports",
    item(say("Details for the reports"), say("Surveyor, licence, client, receiver, base"), () => editDetails()),
    button(say("Download the as-staked report"), signed("html")),
    button(say("Download the marks' records"), signed("monograph")),
    lists.map(([format, note]) => item(say("Point list (CSV)"), say(note), () => download("job", { format }))),
  );
}

export function exportSection() {
  const system = textField("In another system (optional)");
  const exporting = (format) => () => download("job", { format, system: system.read() });
  on("other-job", () => (system.control.value = ""));
  return folded("Export", system, el("div", { class: "grid" }, FORMATS.map(([format, label]) => button(label, exporting(format)))));
}
