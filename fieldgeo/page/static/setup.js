// Antenna, tolerances, language, corrections and paired phones.
import { box, call, command, on } from "./box.js";
import { language } from "./catalogue.js";
import { ask, button, caution, choiceField, dismiss, dismissAfter, el, folded, item, mainButton, numberField, put, row, textField, tickField } from "./dom.js";
import { poleField } from "./pole.js";
import { awakeField } from "./screen_awake.js";
import { explained, number, say } from "./words.js";

const GATES = ["rtk-fixed", "rtk-float", "dgps", "autonomous"];

function preferencesForm(now) {
  const fields = {
    antenna_height: poleField(now.antenna_height),
    tolerance: numberField("Tolerance (m)", now.tolerance, { needed: true }),
    epochs: numberField("Epochs to average", now.epochs, { decimals: 0, needed: true, most: 1e5 }),
    seconds: numberField("Or seconds", now.seconds || null, { decimals: 0, most: 1e5 }),
    max_accuracy: numberField("Worst accuracy (m)", now.max_accuracy || null),
    max_age: numberField("Oldest corrections (s)", now.max_age || null, { decimals: 0, most: 1e4 }),
    require: choiceField("Worst fix to store", GATES.map((gate) => [gate, say(gate)]), now.require),
    language: choiceField("Language", [["es", "Español"], ["en", "English"]], language),
  };
  const unsaved = Object.assign(caution(say("Not saved: the box still uses the earlier values")), { hidden: true });
  const save = async () => {
    if (fields.antenna_height.read() !== now.antenna_height) await fields.antenna_height.confirmed();
    const values = Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, field.read() ?? 0]));
    // Only what was edited, so that another phone's change stands. Epochs alone would turn the seconds off.
    const isEdited = (key) => values[key] !== now[key] || (key === "seconds" && values.epochs !== now.epochs);
    await command("setup", Object.fromEntries(Object.entries(values).filter(([key]) => isEdited(key))));
    unsaved.hidden = true;
    ask(`✔ ${say("Saved")}`);
  };
  return [el("div", { class: "grid", oninput: () => (unsaved.hidden = false) }, Object.values(fields)), unsaved, mainButton("Save", save)];
}

function ntripForm(now) {
  const [, scheme, user = "", host = "", mount = ""] = now?.url.match(/^(\w+):\/\/(?:(.*)@)?([^/]*)\/(.*)$/) ?? [];
  const [caster, name, mountpoint] = [textField("Caster (host:port)", host), textField("User", decodeURIComponent(user)), textField("Mountpoint", mount)];
  const password = textField("Password", "", { type: "password", autocomplete: "new-password", placeholder: now?.has_password && say("kept") });
  const tls = tickField("TLS", scheme === "ntrips");
  const values = () => ({
    url: `${tls.read() ? "ntrips" : "ntrip"}://${name.read() && `${encodeURIComponent(name.read())}@`}${caster.read()}/${mountpoint.read()}`,
    password: password.read(),
  });

  async function list() {
    const { streams } = await call("ntrip-table", values());
    const choose = (stream) => () => dismiss((mountpoint.control.value = stream.mountpoint));
    ask(say("Mountpoint"), streams.map((one) => item(one.mountpoint, `${number(one.distance_km, 0)} km; ${one.title}; ${one.form}`, choose(one))));
  }

  const connect = async () => {
    await command("ntrip", values());
    Object.assign(password.control, { value: "", placeholder: box.state.ntrip?.has_password ? say("kept") : "" });
  };
  const off = now?.is_on && button(say("Turn off"), () => command("ntrip", { url: "" }));
  return [caster, tls, row(name, password), row(mountpoint, button(say("List"), list)), mainButton("Connect", connect), off];
}

export function setupView() {
  const [preferences, ntrip, phones, state] = [el("div"), el("div"), el("div"), el("p")];
  const shown = new Map();

  /** A form is rebuilt only when its values change, so that typing is not lost. */
  function keep(node, values, form) {
    if (shown.get(node) !== JSON.stringify(values)) put(node, form(values));
    shown.set(node, JSON.stringify(values));
  }

  const revoke = ({ id, label }) => ask(`${label} ${id}`, mainButton("Shut this phone out", () => dismissAfter(command("revoke", { id }))));
  on("state", () => {
    keep(preferences, box.state.preferences, preferencesForm);
    keep(ntrip, box.state.ntrip, ntripForm);
    keep(phones, box.state.phones, (all) => all.map((phone) => item(`${phone.label} ${phone.id}`, phone.day, () => revoke(phone))));
  });
  on("frame", () => put(state, el("b", { class: box.frame.corrections && !box.frame.corrections_ok ? "caution" : null }, box.frame.corrections ? explained(box.frame.corrections) : say("Off"))));
  return [preferences, awakeField(), folded("Corrections (NTRIP)", state, ntrip), folded("Paired phones", phones)];
}
