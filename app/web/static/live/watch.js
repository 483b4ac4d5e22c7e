// Asks one question again and again, and says as soon as the last answer can no longer be trusted.

import { Problem } from "../api.js";

// The next answer is due this soon: a long poll ends by then, and a plain request is sent again.
const PERIOD_S = 5;
// With no answer for this long, the last one is out of date.
const FRESH_MS = 10_000;
// A connection that has gone silent is dropped, so that a new one can be tried.
const GIVE_UP_MS = 45_000;
const BETWEEN_POLLS_MS = 200;
const MOST_RETRY_S = 10;
// Asking again cannot mend these.
const LASTING = ["unauthorized", "invalid_request", "too_large", "too_costly", "accuracy_not_reached"];

const late = () => new Problem("network", "The service has not answered in time.", true);

/** The fields that make a request wait for the block after that of `last`. With no `last`, it is answered at once. */
export const longPoll = (last) => (last ? { after: last.tip_hash, timeout_s: PERIOD_S } : {});

export class Watch {
  #ask;
  #onAnswer;
  #onFailure;
  #pauseMs;
  #request = null;
  #nextTimer = null;
  #checkTimer = null;
  #failures = 0;
  /** The last answer and the time it came, while it can be trusted. */
  #fresh = null;

  /**
   * `ask(signal, last)` makes one request, and `last` is the last answer if that is still fresh.
   * `onFailure(problem)` must take that answer off the page.
   */
  constructor({ ask, onAnswer, onFailure, isLongPoll = false }) {
    [this.#ask, this.#onAnswer, this.#onFailure] = [ask, onAnswer, onFailure];
    this.#pauseMs = isLongPoll ? BETWEEN_POLLS_MS : 1000 * PERIOD_S;
    // A hidden tab's timers are slowed or stopped, so its answer may be old when it is shown again.
    document.addEventListener("visibilitychange", () => this.#checkAge());
    addEventListener("pageshow", () => this.#checkAge());
    for (const [target, type] of [
      [document, "kdeep:key"],
      [window, "online"],
    ]) {
      target.addEventListener(type, () => this.#failures && this.start());
    }
  }

  /** Asks now, whether or not it was already watching. */
  start() {
    this.stop();
    this.#checkTimer = setInterval(() => this.#checkAge(), 500);
    this.#askOnce();
  }

  stop() {
    this.#request?.abort();
    clearTimeout(this.#nextTimer);
    clearInterval(this.#checkTimer);
    [this.#request, this.#fresh, this.#failures] = [null, null, 0];
  }

  #checkAge() {
    if (this.#fresh && isOld(this.#fresh.since)) this.#fail(late());
  }

  #fail(problem) {
    this.#fresh = null;
    this.#failures += 1;
    this.#onFailure(problem);
  }

  async #askOnce() {
    const request = (this.#request = new AbortController());
    const giveUp = setTimeout(() => request.abort(late()), GIVE_UP_MS);
    const sent = now();
    let pauseMs = this.#pauseMs;
    try {
      const answer = await this.#ask(request.signal, this.#fresh?.answer);
      if (request !== this.#request) return;
      // It may have been true only long ago, as when the computer slept while it was on its way.
      if (isOld(sent)) throw late();
      [this.#fresh, this.#failures] = [{ answer, since: now() }, 0];
      this.#onAnswer(answer);
    } catch (problem) {
      if (request !== this.#request) return;
      this.#fail(problem);
      if (!isRetried(problem)) return;
      pauseMs = 1000 * (problem.fields?.retry_after_s || Math.min(this.#failures, MOST_RETRY_S));
    } finally {
      clearTimeout(giveUp);
    }
    if (request === this.#request) this.#nextTimer = setTimeout(() => this.#askOnce(), pauseMs);
  }
}

export const isRetried = (problem) => !LASTING.includes(problem.code);

/** Two clocks: the first can be set back, and the second can stand still while the computer sleeps. */
const now = () => [Date.now(), performance.now()];
const isOld = (since) => now().some((time, clock) => time - since[clock] > FRESH_MS);
