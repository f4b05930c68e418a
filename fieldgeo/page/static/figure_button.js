// Joining the points into a line or a closed figure as they are stored.
import { box, command, on } from "./box.js";
import { offerUndo } from "./changes.js";
import { ask, button, dismissAfter, el, put, shieldFromDoubleTap } from "./dom.js";
import { clearResult } from "./result_line.js";
import { announce } from "./undo_bar.js";
import { say } from "./words.js";

const LEAST_CORNERS = 3;

const counted = (points) => (points === 1 ? say("1 point") : say("{} pts", points));

async function start() {
  shieldFromDoubleTap();
  const { name } = await command("figure", { action: "start" });
  announce(say("The next points join the line {}", name));
}

async function finish(action) {
  const finishing = command("figure", { action });
  await dismissAfter(finishing);
  const { name, points, is_closed: isClosed, change } = await finishing;
  clearResult(); // whose Undo would be taken for the line's
  if (points < 2) announce(say("No line was made: it takes two points"));
  else if (isClosed) offerUndo(say("{} closed, with {} points", name, points), change);
  else offerUndo(say("{} ended, with {} points", name, points), change);
}

function offerEndings({ name, points }) {
  ask(
    say("Line {}", name),
    el("p", {}, say("Points so far: {}. Each survey point that is stored joins it.", points)),
    button(say("End the line"), () => finish("end"), { class: "main" }),
    button(say("Close the figure"), () => finish("close"), { disabled: points < LEAST_CORNERS }),
  );
}

export function figureButton() {
  const press = () => (box.state.job.figure ? offerEndings(box.state.job.figure) : start());
  const node = button("", press, { class: "joining" });
  on("state", () => {
    const figure = box.state.job?.figure;
    node.ariaPressed = Boolean(figure);
    if (figure) put(node, el("small", {}, say("Line {}", figure.name)), el("b", {}, counted(figure.points)));
    else put(node, say("Start a line"));
  });
  return node;
}
