// A result names the values that it was made with, and is marked once the model has others.

/** @param {Values} values @param {string} [varied] */
export function listValues(values, varied) {
  const held = Object.entries(values).filter(([key]) => key !== varied);
  return held.map(([key, value]) => `${key} = ${value}`).join(", ");
}

/**
 * A sentence on what has changed since, or nothing.
 * @param {Values} then
 * @param {Values} now
 * @param {string} [varied] a key on which the result does not depend
 */
export function changesSince(then, now, varied) {
  const changed = Object.keys({ ...then, ...now }).filter((key) => key !== varied && then[key] !== now[key]);
  const clauses = changed.map(
    (key) => `${key} was ${then[key] ?? "not set"} and is now ${now[key] ?? "not set"}`,
  );
  return clauses.length ? `Out of date: ${clauses.join("; ")}.` : "";
}

/** @param {HTMLElement} line @param {string[]} sentences */
export function showState(line, ...sentences) {
  setText(line, sentences.filter(Boolean).join(" "));
}
