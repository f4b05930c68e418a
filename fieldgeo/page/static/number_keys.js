// What a phone's numeric keypad lacks. An iPhone's has no minus and one decimal mark, and some Samsungs' have no comma.
import { number, say } from "./words.js";

/** A key that leaves the keypad open, and tells the form that the field was edited. */
function key(input, label, edited) {
  const node = Object.assign(document.createElement("button"), { type: "button", textContent: label });
  node.onpointerdown = (event) => event.preventDefault();
  node.onclick = () => {
    input.value = edited(input.value.trim());
    for (const name of ["input", "change"]) input.dispatchEvent(new Event(name, { bubbles: true }));
  };
  return node;
}

function withOtherSign(text) {
  return /^[-−]/.test(text) ? text.slice(1) : `-${text.replace(/^\+/, "")}`;
}

export function addSignKey(input) {
  const sign = key(input, "±", withOtherSign);
  sign.ariaLabel = say("Change the sign");
  sign.addEventListener("click", () => input.focus());
  const entry = Object.assign(document.createElement("span"), { className: "signed" });
  input.replaceWith(entry);
  entry.append(input, sign);
}

/** The other language's decimal mark may be meant to part thousands, wherever a figure can be as large as `most`. */
export function readingsOf(text, most) {
  const plain = text.trim().replace("−", "-").replace("+", "");
  if (!/^-?[1-9]\d{0,2}[.,]\d{3}$/.test(plain)) return [];
  const value = Number(plain.replace(",", "."));
  if (plain === number(value, 3) || Math.abs(1000 * value) > most) return [];
  return [number(1000 * value, 0), number(value, 3)];
}

/** While what is typed can be read in two ways, each is a button under the field. */
export function offerReadings(field, most) {
  const input = field.control;
  const offered = Object.assign(document.createElement("span"), { className: "readings" });
  field.append(offered);
  input.addEventListener("input", () => {
    offered.replaceChildren(...readingsOf(input.value, most).map((reading) => key(input, reading, () => reading)));
    if (offered.hasChildNodes()) offered.scrollIntoView({ block: "nearest" });
  });
}
