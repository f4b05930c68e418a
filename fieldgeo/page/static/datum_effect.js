// What a change of datum does to the points already stored: as a forecast, and as an account once the job is copied.
import { stake } from "./choosing.js";
import { ask, caution, el, item, spread } from "./dom.js";
import { centimetres, metres, number, say, systemName, targetName } from "./words.js";

function span([least, most]) {
  if (number(least, 3) === number(most, 3)) return metres(most);
  return say("{} to {}", number(least, 3), metres(most));
}

function movements(effect) {
  if (!effect.stored) return el("p", {}, say("The job has no stored points."));
  return [
    spread(say("Points that move"), say("{} of {}", effect.moved, effect.stored)),
    effect.moved_m && spread(say("In plan"), span(effect.moved_m)),
    effect.raised_m && spread(say("In height"), span(effect.raised_m)),
    effect.mended_count > 0 && spread(say("Stakes that come within tolerance"), effect.mended_count),
  ];
}

function spoiledFigures(effect) {
  return [effect.spoiled_count, effect.stakes, span(effect.spoiled_by_m)];
}

function stakesStand(effect) {
  return effect.stakes > 0 && el("p", {}, `✔ ${say("No good stake goes out of tolerance.")}`);
}

/** Short, so that it can stand in sight of the button that applies. */
export function stakesWarning(effect) {
  return effect.spoiled_count > 0 && caution(say("Good stakes that would go out of tolerance: {}", effect.spoiled_count));
}

export function cotasWarning({ earlier_cotas: count }) {
  return count > 0 && caution(say("Points that keep an earlier datum's heights: {}. New points will not match them.", count));
}

export function forecast(effect) {
  if (!effect.spoiled_count) return [movements(effect), stakesStand(effect)];
  const words = say("Good stakes that will be out of tolerance: {} of {}, off by {}.", ...spoiledFigures(effect));
  return [movements(effect), el("p", {}, words)];
}

function stakesToRedo({ effect, aims }) {
  const offer = (one) => {
    const note = say("{} off; the tolerance is {}", metres(one.distance_m), centimetres(one.tolerance_m));
    return item(say("Stake {} again", targetName(one.target)), note, () => stake({ aim: aims[one.name] }));
  };
  const unlisted = effect.spoiled_count - effect.spoiled.length;
  return [effect.spoiled.map(offer), unlisted > 0 && el("p", {}, say("And {} more: the as-staked report has them all.", unlisted))];
}

/** `copied` is the box's answer to a copy of the job. `more` goes at the end. */
export function showAccount(copied, ...more) {
  const { effect } = copied;
  const isSpoiled = effect.spoiled_count > 0;
  const mapMoved = say("The map's figures were transformed, and changed by up to {}. Check on a known mark.", metres(copied.moved_m));
  ask(
    say("Now in {}", systemName(copied.system)),
    isSpoiled && caution(say("Good stakes that are now out of tolerance: {} of {}, off by {}.", ...spoiledFigures(effect))),
    copied.moved_m > 0 && caution(mapMoved),
    cotasWarning(effect),
    movements(effect),
    isSpoiled ? stakesToRedo(copied) : stakesStand(effect),
    el("p", {}, say("The work goes on in the job “{}”. “{}” stays as it was.", copied.name, copied.original)),
    more,
  );
}
