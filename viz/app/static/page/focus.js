// Changes to the page that leave the keyboard's focus where it was.

/**
 * Makes `nodes` the children of the box. A focused input that is replaced hands on to its namesake.
 * @param {HTMLElement} box
 * @param {Element[]} nodes
 */
export function arrange(box, nodes) {
  const focused = box.contains(document.activeElement) ? document.activeElement : null;
  for (const old of [...box.children]) if (!nodes.includes(old)) old.remove();
  nodes.forEach((node, place) => {
    if (box.children[place] !== node) box.insertBefore(node, box.children[place] ?? null);
  });
  if (!focused || focused === document.activeElement) return;
  const stops = [...box.querySelectorAll("input, select, button")];
  const heir = stops.find((stop) => stop.ariaLabel === focused.ariaLabel) ?? stops[0];
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/**
 * @param {HTMLElement} box
 * @param {HTMLElement} heir gets the focus if that is in the box
 */
export function hide(box, heir) {
  if (box.contains(document.activeElement)) heir.focus({ preventScroll: true });
  box.hidden = true;
}
