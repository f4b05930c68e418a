// Where the rover and its target are, for the map. Nothing is given that may be out of date.
import { box } from "./box.js";

const SAME_TARGET_M = 0.005;

/** Null without a live position on the grid that the page shows. */
export function roverPlace() {
  const { position, state } = box;
  if (position?.north === undefined || (state.job && position.system !== state.system)) return null;
  return { x: position.east, y: position.north };
}

/** Null also while the last position still leads to an earlier target. */
export function wayToTarget() {
  const [rover, way, target] = [roverPlace(), box.position?.stakeout, box.state.target];
  if (!rover || !way || way.target !== target?.name) return null;
  if (!target.point) return way;
  const [x, y] = target.point;
  return Math.hypot(rover.x + way.east - x, rover.y + way.north - y) < SAME_TARGET_M ? way : null;
}

/** On a line that is being followed, it is the nearest point, and so is known only with a position. */
export function targetPlace() {
  const point = box.state.target?.point;
  if (point) return { x: point[0], y: point[1] };
  const [rover, way] = [roverPlace(), wayToTarget()];
  return way && { x: rover.x + way.east, y: rover.y + way.north };
}

/** Differs from one target to another, even between two that were typed and so share a name. */
export function targetKey() {
  const { target, job } = box.state;
  return target ? JSON.stringify([job?.name, target.name, target.point]) : null;
}
