// The frame of the page: the status bar, the tabs, and the language.
import { box, connect, emit, on, refresh } from "./box.js";
import { careBar } from "./care.js";
import { language, loadWords, phrase } from "./catalogue.js";
import { datumView } from "./datum.js";
import { dismiss, el, put, spread, svg } from "./dom.js";
import { jobView } from "./job.js";
import { mapView } from "./map.js";
import { positionView } from "./position.js";
import { setupView } from "./setup.js";
import { stakeoutView } from "./stakeout.js";
import { accuracy, say, systemName, troubleWords } from "./words.js";

const TABS = [
  ["position", phrase("Position"), positionView, "M12 22C6 15 5 12 5 9a7 7 0 0 1 14 0c0 3-1 6-7 13zM12 8v3"],
  ["map", phrase("Map"), mapView, "M3 6l6-3 6 3 6-3v15l-6 3-6-3-6 3zM9 3v15M15 6v15"],
  ["stakeout", phrase("Stakeout"), stakeoutView, "M12 1v7M12 16v7M1 12h7M16 12h7M5 12a7 7 0 1 0 14 0a7 7 0 1 0-14 0"],
  ["job", phrase("Job"), jobView, "M2 5h8l2 3h10v12H2z"],
  ["datum", phrase("Datum"), datumView, "M12 3l10 18H2zM12 13v4"],
  ["setup", phrase("Set-up"), setupView, "M3 6h18M3 12h18M3 18h18M8 3v6M16 9v6M10 15v6"],
];

function showStatus() {
  const { position, trouble } = box;
  const [headline, advice] = position ? [] : troubleWords(trouble);
  const receiver = position && accuracy(position.accuracy.receiver, position.accuracy.receiver_estimated);
  put(
    document.querySelector("#status"),
    position
      ? [
          spread(systemName(position.system), say(position.fix)),
          spread(`${say("Receiver")} ${receiver}`, `${say("Datum")} ${accuracy(position.accuracy.datum)}`),
          position.warnings.filter((code) => code !== "unread-notices").map((code) => el("div", { class: "caution" }, `⚠ ${say(code)}`)),
        ]
      : el("div", { class: "alarm", role: "status" }, el("b", {}, `✖ ${headline}`), advice),
  );
}

function showTab() {
  const wanted = TABS.some(([id]) => `#/${id}` === location.hash) ? location.hash.slice(2) : "position";
  for (const [id] of TABS) {
    document.getElementById(id).hidden = id !== wanted;
    document.getElementById(`tab-${id}`).ariaCurrent = id === wanted;
  }
  emit(`show-${wanted}`);
}

async function start() {
  if (!language && !(await loadWords())) {
    put(document.querySelector("#status"), el("progress", { style: "width: 100%" }));
    return setTimeout(start, 1000);
  }
  try {
    await refresh();
  } catch {
    showStatus();
    return setTimeout(start, 1000);
  }
  on("state", () => box.state.language !== language && location.reload());
  document.querySelector("main").before(careBar());
  put(document.querySelector("main"), TABS.map(([id, , view]) => el("section", { id }, view())));
  const tab = ([id, label, , icon]) =>
    el("button", { id: `tab-${id}`, onclick: () => (location.hash = `/${id}`) }, svg("svg", { viewBox: "0 0 24 24" }, svg("path", { d: icon })), say(label));
  put(document.querySelector("nav"), TABS.map(tab));
  on("live", showStatus);
  on("other-job", dismiss); // what a dialog shows belongs to the job in which it was opened
  addEventListener("hashchange", showTab);
  showTab();
  emit("state");
  emit("live");
  connect();
}

start();
