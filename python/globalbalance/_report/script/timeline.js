// The state that the time charts share: the stretch in view and the chosen window.
//
// Time is the position of a window's last return, so nights and weekends leave no gaps.

import { dataOf, format } from "./text.js";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const FEWEST_IN_VIEW = 8;

export const windows = dataOf(document.body);
export const whole = [windows.rows[0] - 0.5, windows.rows.at(-1) + 0.5];
export const timeline = Object.assign(new EventTarget(), {
  view: whole,
  chosen: windows.latest,
});

/** Return how many of the ascending `values` are below `value`. */
export function countBelow(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Return the place of the one of the ascending `rows` that is nearest to `row`. */
export function nearest(rows, row) {
  const after = Math.min(countBelow(rows, row), rows.length - 1);
  return after > 0 && row - rows[after - 1] < rows[after] - row ? after - 1 : after;
}

/** Return the places of the first and the last of `rows` in view. */
export function inView(rows) {
  const last = Math.max(0, countBelow(rows, timeline.view[1]) - 1);
  return [Math.min(countBelow(rows, timeline.view[0]), last), last];
}

/** Show a stretch of time in every chart, moved as far as needed to lie within the history. */
export function zoom(from, to) {
  const all = whole[1] - whole[0];
  const span = Math.min(all, Math.max(to - from, (FEWEST_IN_VIEW * all) / windows.rows.length));
  const start = Math.max(whole[0], Math.min((from + to - span) / 2, whole[1] - span));
  timeline.view = span === all ? whole : [start, start + span];
  timeline.dispatchEvent(new Event("zoom"));
}

/** Choose the window at a place, and bring it into view. */
export function choose(place) {
  timeline.chosen = Math.max(0, Math.min(place, windows.rows.length - 1));
  const row = windows.rows[timeline.chosen];
  const [from, to] = timeline.view;
  if (row < from || row > to) zoom(row - (to - from) / 2, row + (to - from) / 2);
  timeline.dispatchEvent(new Event("choose"));
}

const monthOf = (label) => MONTHS[label.slice(5, 7) - 1];

// Ticks go where a year, month, day or hour begins: the length of that prefix, and its text.
const CALENDAR = [
  [4, (label) => label.slice(0, 4)],
  [7, (label) => `${monthOf(label)} ${label.slice(0, 4)}`],
  [10, (label) => `${Number(label.slice(8, 10))} ${monthOf(label)} ${label.slice(0, 4)}`],
  [13, (label) => `${Number(label.slice(8, 10))} ${monthOf(label)} ${label.slice(11, 16)}`],
];

/** Return the rows and texts of the ticks that fit in a width. */
export function ticks(width) {
  const { rows, labels } = windows;
  const [first, last] = inView(rows);
  const all = Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  let [places, write] = [all, (label) => label.slice(0, 19)];
  for (const [length, writer] of windows.dated ? CALENDAR : []) {
    const starts = all.filter(
      (at) => at && !labels[at].startsWith(labels[at - 1].slice(0, length)),
    );
    if (starts.length >= 3) {
      [places, write] = [starts, writer];
      break;
    }
  }
  const room = Math.max(1, Math.floor(width / (7 * write(labels[last]).length + 34)));
  const stride = Math.ceil(places.length / room);
  return places.filter((_, at) => at % stride === 0).map((at) => [rows[at], write(labels[at])]);
}

/** Return the reasons to distrust a window. */
export function doubtsOn(place) {
  const hit = ({ places }) => places[countBelow(places, place)] === place;
  return windows.flags.filter(hit).map((flag) => flag.text);
}

/** Return what is to be said about a window: its event, and any reason to distrust it. */
export function remarksOn(place) {
  const row = windows.rows[place];
  const inEvent = windows.events.some(([from, to]) => from <= row && row <= to);
  return [...(inEvent ? ["In a systemic event"] : []), ...doubtsOn(place)];
}

/** Return a window's interval in words, if it has one. */
export function intervalOf(place) {
  const ends = [windows.columns.log_lower[place], windows.columns.log_upper[place]];
  return ends[0] === null ? "" : ends.map((end) => format(end, "log")).join(" to ");
}
