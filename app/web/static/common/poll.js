// Asks one question again and again, and says as soon as the last answer can no longer be trusted.
// It never holds a request open: a browser has only six connections to a server, for all of its tabs together.

import { Problem } from "./api.js";

const PERIOD_S = 3;
// With no answer for this long, the last one is out of date.
const FRESH_MS = 10_000;
// A connection that has gone silent is dropped, so that a new one can be tried.
const GIVE_UP_MS = 45_000;
const MOST_RETRY_S = 10;
// Asking again cannot mend these.
const LASTING = ["unauthorized", "invalid_request", "too_large", "too_costly", "accuracy_not_reached"];

export const isRetried = (problem) => !LASTING.includes(problem.code);

const late = () => new Problem("network", "The service has not answered in time.", true);

/** Two clocks: the first can be set back, and the second can stand still while the computer sleeps. */
const now = () => [Date.now(), performance.now()];
const isOld = (since) => now().some((time, clock) => time - since[clock] > FRESH_MS);

/** `ask(signal)` makes one request. `onFailure(problem)` must take the last answer off the page. `stop` ends it. */
export async function poll({ ask, onAnswer, onFailure }, stop) {
  let [answeredAt, failures, wake] = [null, 0, () => {}];
  const fail = (problem) => {
    [answeredAt, failures] = [null, failures + 1];
    onFailure(problem);
  };
  const checkAge = () => !stop.aborted && answeredAt && isOld(answeredAt) && fail(late());
  const ageTimer = setInterval(checkAge, 500);
  // A hidden tab's timers are slowed or stopped, so its answer may be old when it is shown again.
  for (const type of ["visibilitychange", "pageshow", "online"]) {
    addEventListener(type, () => [checkAge(), wake()], { signal: stop });
  }

  while (!stop.aborted) {
    const [request, sent] = [new AbortController(), now()];
    const giveUp = setTimeout(() => request.abort(late()), GIVE_UP_MS);
    const abandon = () => request.abort();
    stop.addEventListener("abort", abandon);
    let pauseS = PERIOD_S;
    try {
      const answer = await ask(request.signal);
      if (stop.aborted) break;
      // It may have been true only long ago, as when the computer slept while it was on its way.
      if (isOld(sent)) throw late();
      [answeredAt, failures] = [now(), 0];
      onAnswer(answer);
    } catch (problem) {
      if (stop.aborted) break;
      fail(problem);
      if (!isRetried(problem)) break;
      pauseS = problem.fields?.retry_after_s || Math.min(failures, MOST_RETRY_S);
    } finally {
      clearTimeout(giveUp);
      stop.removeEventListener("abort", abandon);
    }
    await new Promise((resolve) => setTimeout((wake = resolve), 1000 * pauseS));
  }
  clearInterval(ageTimer);
}
