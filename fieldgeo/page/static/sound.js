// Tones, with a vibration where the phone has one.
let audio;

// Otherwise an iPhone's silent switch mutes the tones.
if (navigator.audioSession) navigator.audioSession.type = "playback";

// A browser lets a page make sound only after a touch.
addEventListener("pointerup", () => (audio ??= new AudioContext()).resume());

export function beep(hertz, seconds) {
  if (!audio) return;
  navigator.vibrate?.(1000 * seconds);
  const tone = new OscillatorNode(audio, { frequency: hertz, type: "square" });
  tone.connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + seconds);
}
