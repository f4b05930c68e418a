// A browser aims a tap's click when the finger lifts. If a warning or a progress row has moved the page by then, it would
// press another button. Here the click goes to what the finger came down on, or to nothing.
const CONTROLS = "button, input, select, textarea, label, summary, a";
const CLICK_FOLLOWS_MS = 500;

let finger = null;

const controlOf = (node) => node?.closest(CONTROLS) ?? node;
const controlAt = ({ x, y }) => controlOf(document.elementFromPoint(x, y));

function appearance(node) {
  const { left, top } = node.getBoundingClientRect();
  return [node.tagName, node.textContent, Math.round(left), Math.round(top)].join();
}

/** A list that is drawn anew has other nodes, which are as good when they look the same in the same place. */
function isStillUnder({ spot, under, looked }) {
  const now = controlAt(spot);
  return now === under || (!under.isConnected && Boolean(now) && appearance(now) === looked);
}

function canBePressed(node) {
  const reachable = document.querySelector("dialog[open]") ?? document;
  return node.matches(CONTROLS) && reachable.contains(node) && node.getClientRects().length > 0;
}

/** A key's click has no `detail`, and a mouse needs no help: it clicks only what it both pressed and released. */
function isAstray(event) {
  return finger !== null && event.detail > 0 && event.timeStamp - finger.liftedAt < CLICK_FOLLOWS_MS && !isStillUnder(finger);
}

function onFingerDown({ pointerType, target, clientX: x, clientY: y }) {
  const under = pointerType === "mouse" ? null : controlAt({ x, y });
  finger = under && { spot: { x, y }, under, looked: appearance(under), pressed: controlOf(target), liftedAt: -Infinity };
}

function onFingerUp({ timeStamp }) {
  if (finger) finger.liftedAt = timeStamp;
}

/** This is what moves the focus, and opens a list of choices. */
function onMouseDown(event) {
  if (isAstray(event)) event.preventDefault();
}

function onClick(event) {
  const pressed = isAstray(event) ? finger.pressed : null;
  finger = null;
  if (!pressed) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  if (!canBePressed(pressed)) return;
  if (pressed.matches("input, select, textarea")) pressed.focus();
  pressed.click();
}

export function steadyTaps() {
  addEventListener("pointerdown", onFingerDown, true);
  addEventListener("pointerup", onFingerUp, true);
  addEventListener("mousedown", onMouseDown, true);
  addEventListener("click", onClick, true);
}
