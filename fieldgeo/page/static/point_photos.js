// A stored point's photos. They are shrunk on the phone, so that neither the Wi-Fi nor the card carries 12 megapixels.
import { command, upload } from "./box.js";
import { offerUndo, watchDialog } from "./changes.js";
import { ask, button, el, guarded, row } from "./dom.js";
import { say } from "./words.js";

const LONG_SIDE_PX = 1600;
const JPEG_QUALITY = 0.8;

/** An image element turns the picture as its EXIF says, and the canvas keeps it so. */
async function shrunk(file) {
  const image = el("img", { src: URL.createObjectURL(file) });
  try {
    await image.decode();
  } catch {
    throw new Error(say("{} is not a picture that this phone can read; choose a JPEG or a PNG", file.name));
  } finally {
    URL.revokeObjectURL(image.src);
  }
  const scale = Math.min(LONG_SIDE_PX / Math.max(image.naturalWidth, image.naturalHeight), 1);
  const [width, height] = [image.naturalWidth, image.naturalHeight].map((side) => Math.max(Math.round(scale * side), 1));
  const canvas = el("canvas", { width, height });
  const pen = canvas.getContext("2d");
  pen.fillStyle = "#fff"; // what is transparent would be black in a JPEG
  pen.fillRect(0, 0, width, height);
  pen.imageSmoothingQuality = "high";
  pen.drawImage(image, 0, 0, width, height);
  const jpeg = await new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", JPEG_QUALITY));
  if (!jpeg) throw new Error(say("The phone could not shrink {}", file.name));
  return new File([jpeg], "photo.jpg", { type: "image/jpeg" });
}

function photoButton(label, attributes, action) {
  const input = el("input", { type: "file", accept: "image/*", hidden: true, ...attributes });
  const node = button(label, () => input.click());
  input.onchange = async () => {
    const [file] = input.files;
    input.value = "";
    if (!file) return;
    node.ariaBusy = "true";
    await guarded(() => action(file));
    node.ariaBusy = "false";
  };
  return el("div", {}, node, input);
}

/** `showSheet` shows the point again. */
export function photoSection({ name, photos }, showSheet) {
  const picture = (id, index) => el("img", { src: `/photo/${id}`, alt: say("Photo {} of {}", index + 1, name), loading: "lazy" });

  async function add(file) {
    const hasStayed = watchDialog();
    const batch = await upload([await shrunk(file)]);
    const { change } = await command("photo-add", { point: name, batch });
    if (hasStayed()) await showSheet();
    offerUndo(say("{}: photo added", name), change, showSheet);
  }

  async function remove(id) {
    const hasStayed = watchDialog();
    const { change } = await command("photo-delete", { id });
    if (hasStayed()) await showSheet();
    offerUndo(say("{}: photo deleted", name), change, showSheet);
  }

  function showLarge(id, index) {
    const actions = row(button(say("Back"), showSheet), button(say("Delete the photo"), () => remove(id)));
    ask(name, el("div", { class: "large-photo" }, picture(id, index)), actions);
  }

  return [
    el("div", { class: "thumbnails" }, photos.map((id, index) => button(picture(id, index), () => showLarge(id, index)))),
    row(photoButton(say("Take a photo"), { capture: "environment" }, add), photoButton(say("Choose a photo"), {}, add)),
  ];
}
