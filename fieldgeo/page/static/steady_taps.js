// A browser aims a tap's click when the finger lifts. If a warning or a progress row has moved the page by then, it would
// press another button. Here the click goes to what the finger came down on, or to nothing.
const FIELDS = "input,select,textarea";
const CONTROLS = `${FIELDS},button,label,summary,a`;
const CLICK_FOLLOWS_MS = 500;

let finger = null;

const controlOf = (node) => node?.closest(CONTROLS) ?? node;
const controlAt = ({ x, y }) => controlOf(document.elementFromPoint(x, y));

function pressableControls() {
  const controls = (document.querySelector("dialog[open]") ?? document).querySelectorAll(CONTROLS);
  return [...controls].filter((node) => !node.disabled && node.getClientRects().length > 0);
}

/** A list that is drawn anew has other nodes, perhaps in other rows. They are known again by their words. */
function nameOf(node) {
  const holder = node.closest("label") ?? node;
  const spoken = [holder, ...holder.querySelectorAll("[aria-label]")].map((part) => part.getAttribute("aria-label"));
  const where = [location.hash, document.querySelector("dialog[open] h2")?.textContent];
  return JSON.stringify([where, node.tagName, holder.textContent, spoken]);
}

function onlyOneNamed(name) {
  const named = pressableControls().filter((node) => nameOf(node) === name);
  return named.length === 1 ? named[0] : null;
}

function meantBy({ pressed, uniqueName }) {
  if (pressed.isConnected) return pressableControls().includes(pressed) ? pressed : null;
  return uniqueName && onlyOneNamed(uniqueName);
}

/** A key's click has no `detail`. */
function isAstray(event) {
  if (!finger || event.detail === 0 || event.timeStamp - finger.liftedAt > CLICK_FOLLOWS_MS) return false;
  return controlAt(finger.spot) !== finger.under;
}

/** A mouse needs no help: it clicks only what it both pressed and released. */
function onFingerDown({ pointerType, target, clientX: x, clientY: y }) {
  finger = null;
  if (pointerType === "mouse") return;
  const pressed = controlOf(target);
  const name = pressed.matches(CONTROLS) && nameOf(pressed);
  const uniqueName = name && onlyOneNamed(name) ? name : null;
  finger = { spot: { x, y }, under: controlAt({ x, y }), pressed, uniqueName, liftedAt: -Infinity };
}

function onFingerUp({ timeStamp }) {
  if (finger) finger.liftedAt = timeStamp;
}

/** This is what moves the focus, and opens a list of choices. */
function onMouseDown(event) {
  if (isAstray(event)) event.preventDefault();
}

function press(control) {
  if (control.matches(FIELDS)) control.focus();
  if (control.matches("select")) control.showPicker?.();
  else control.click();
}

function onClick(event) {
  const astray = isAstray(event) ? finger : null;
  finger = null;
  if (!astray) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  const meant = meantBy(astray);
  if (meant) press(meant);
}

export function steadyTaps() {
  addEventListener("pointerdown", onFingerDown, true);
  addEventListener("pointerup", onFingerUp, true);
  addEventListener("mousedown", onMouseDown, true);
  addEventListener("click", onClick, true);
}
