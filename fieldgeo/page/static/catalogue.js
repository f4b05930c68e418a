// The page's part of the box's catalogue, in the language that the box chose for this phone.
export let language = null;
let messages = null;

/** Marks English for the catalogue where it is kept, not shown. It is put through `say` later. */
export const phrase = (english) => english;

/** Gives whether the words have arrived. Until they have, nothing can be said. */
export async function loadWords() {
  try {
    const response = await fetch("/words");
    if (response.status === 401) location.reload();
    if (!response.ok) return false;
    ({ language, messages } = await response.json());
  } catch {
    return false;
  }
  document.documentElement.lang = language;
  return true;
}

export const translated = (english) => (Object.hasOwn(messages, english) ? messages[english] : english);
