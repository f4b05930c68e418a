// A field for a name, which suggests the job's own as one types.
import { textField } from "./dom.js";

export function nameField(label, value = "") {
  return textField(label, value);
}
