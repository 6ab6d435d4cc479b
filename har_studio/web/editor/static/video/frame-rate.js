// Browsers do not tell a video's frame rate, so it is measured.

const SHORTEST_FRAME_S = 1 / 500;
const LONGEST_FRAME_S = 4;
/** A seek that stays within one frame need not present it again. */
const FRAME_TIMEOUT_MS = 400;

/**
 * The time from the first frame to the second, or null if there is no second one.
 * Each seek goes twice as far as the last, so the first that leaves a frame lands on the next.
 * @param {HTMLVideoElement} video
 * @param {AbortSignal} closed
 */
export async function measureFrameS(video, closed) {
  /** @type {number | null} */
  let firstS = null;
  for (let reachS = SHORTEST_FRAME_S; reachS < LONGEST_FRAME_S && !closed.aborted; reachS *= 2) {
    const startS = await frameAt(video, (firstS ?? 0) + reachS, closed);
    firstS ??= startS;
    if (startS !== null && firstS !== null && startS > firstS) return startS - firstS;
  }
  return null;
}

/**
 * @param {HTMLVideoElement} video
 * @param {number} timeS
 * @param {AbortSignal} closed
 * @returns {Promise<number | null>} when the frame that is shown at that time starts
 */
async function frameAt(video, timeS, closed) {
  const seeked = new Promise((resolve) => {
    video.addEventListener("seeked", resolve, { once: true, signal: closed });
  });
  const presented = new Promise((resolve) => {
    video.requestVideoFrameCallback((_now, frame) => resolve(frame.mediaTime));
  });
  video.currentTime = timeS;
  await seeked;
  const late = new Promise((resolve) => setTimeout(resolve, FRAME_TIMEOUT_MS, null));
  return Promise.race([presented, late]);
}
