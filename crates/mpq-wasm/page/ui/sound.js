// A sound, with its waveform.

import { byId, say, typed } from "./dom.js";

const audio = typed("audio", HTMLAudioElement);

export function stopSound() {
  audio.pause();
  URL.revokeObjectURL(audio.src);
  audio.removeAttribute("src");
}

/** @type {(bytes: Uint8Array<ArrayBuffer>, type: string, isLatest: () => boolean) => Promise<void>} */
export async function showSound(bytes, type, isLatest) {
  const blob = new Blob([bytes], { type });
  const sound = await new OfflineAudioContext(1, 1, 22050).decodeAudioData(bytes.buffer).catch(() => null);
  if (!isLatest()) return;
  if (!sound) return say("remark", "This browser cannot play this kind of sound. Save it instead.", "warn");
  audio.src = URL.createObjectURL(blob);
  byId("sound").hidden = false;
  const channels = ["Mono", "Stereo"][sound.numberOfChannels - 1] ?? `${sound.numberOfChannels} channels`;
  say("sound-about", `${channels} · ${sound.duration.toFixed(2)} s`);

  const canvas = typed("wave", HTMLCanvasElement);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const samples = sound.getChannelData(0);
  const bars = canvas.width / 10;
  pen.reset();
  pen.fillStyle = getComputedStyle(canvas).color;
  for (let bar = 0; bar < bars; bar++) {
    const stretch = samples.subarray((bar * samples.length) / bars, ((bar + 1) * samples.length) / bars);
    const height = Math.max(4, canvas.height * stretch.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0));
    pen.roundRect(bar * 10 + 2, (canvas.height - height) / 2, 6, height, 3);
  }
  pen.fill();
}
