// The form for a network file. The browser keeps the file, so it can be read again with other columns.

const NO_COLUMN = "none";

export class UploadForm {
  /** @param {Parts} parts @param {Ask} ask @param {(text: string) => void} refuse */
  constructor(parts, ask, refuse) {
    this.parts = parts;
    this.ask = ask;
    this.refuse = refuse;
    this.mostBytes = 0;
    parts.reread.onclick = () => this.send();
    for (const field of [parts.options, parts.duration]) {
      field.addEventListener("keydown", ({ key }) => key === "Enter" && this.send());
    }
    parts.file.onchange = () => {
      this.clearColumns();
      this.send();
    };
    parts.table.onchange = () => {
      parts.groups.value = "";
      this.send();
    };
  }

  /** @param {Setup} setup */
  setUp({ editor, network, values }) {
    if (editor) {
      this.mostBytes = editor.uploadBytes;
      setText(this.parts.limits, editor.limits);
    }
    setText(
      this.parts.inUse,
      network.length ? `In use: ${values["network.kind"]}. ${network.join(" ")}` : "",
    );
  }

  clearColumns() {
    const { parts } = this;
    this.offer({ weight: [], time: [], groups: [] });
    parts.duration.value = "";
    parts.table.value = "";
    parts.directed.checked = false;
  }

  /** @param {Columns} columns */
  offer({ weight, time, groups }) {
    const { parts } = this;
    offerColumns(parts.weight, weight);
    offerColumns(parts.contactTime, time);
    offerColumns(parts.groups, groups);
    parts.durations.replaceChildren(...time.map((name) => new Option(name)));
    parts.columns.hidden = !parts.file.files?.length;
  }

  async send() {
    const { parts } = this;
    const files = [...(parts.file.files ?? []), ...(parts.table.files ?? [])];
    if (!parts.file.files?.length) return;
    if (files.reduce((sum, file) => sum + file.size, 0) > this.mostBytes) {
      const names = files.map((file) => file.name).join(" with ");
      return this.refuse(`${names} is over the limit of ${this.mostBytes / 1e6} MB. Use a smaller file.`);
    }
    const chosen = {
      weight: parts.weight.value,
      time: parts.contactTime.value,
      duration: parts.contactTime.value && parts.duration.value.trim(),
      groups: parts.groups.value,
      directed: parts.directed.checked,
    };
    const request = { do: "upload", name: files[0].name, table_name: files[1]?.name ?? "", chosen };
    try {
      const buffers = await Promise.all(files.map((file) => file.arrayBuffer()));
      this.ask({ ...request, options: parts.options.value }, buffers);
    } catch {
      parts.file.value = "";
      this.refuse("The file has changed or moved since it was chosen. Choose it again.");
    }
  }
}

/** @param {HTMLSelectElement} select @param {string[]} names */
function offerColumns(select, names) {
  const chosen = select.value;
  select.replaceChildren(new Option(NO_COLUMN, ""), ...names.map((name) => new Option(name, name)));
  select.value = names.includes(chosen) ? chosen : "";
}
