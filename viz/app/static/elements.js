// Small helpers for the DOM. Whatever comes from the server or a visitor goes in as text, never as markup.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Keeps the choice if it is still offered, unless a `value` is given. */
function setOptions(select, options, value = select.value) {
  if ([...select.options].map((option) => option.value).join("\n") !== options.join("\n")) {
    select.replaceChildren(...options.map((option) => new Option(option, option)));
  }
  select.value = options.includes(value) ? value : (options[0] ?? "");
}

function typed(Kind, view) {
  return new Kind(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

/** The canvas's context, cleared, at the screen's resolution and in CSS pixels. */
function surface(canvas) {
  const scale = window.devicePixelRatio || 1;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const pixels = [Math.round(width * scale), Math.round(height * scale)];
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
  const pen = canvas.getContext("2d");
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  return { pen, width, height };
}

function short(number) {
  const size = Math.abs(number);
  return size && (size < 1e-4 || size >= 1e7) ? (+number.toPrecision(4)).toExponential() : String(+number.toPrecision(6));
}

function save(name, blob) {
  const address = URL.createObjectURL(blob);
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 10000);
}
