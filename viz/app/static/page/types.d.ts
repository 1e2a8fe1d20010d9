// What the server sends, and what the widget is given. The Python side is in visit.py and playing/.

declare const MARKUP: string;

/** The widget's end of the connection, as anywidget gives it. */
interface WidgetModel {
  get(name: string): unknown;
  send(content: object, callbacks: undefined, buffers: ArrayBuffer[]): void;
  on(event: string, listener: (reply: Reply, buffers: DataView[]) => void): void;
  off(event: string, listener: (reply: Reply, buffers: DataView[]) => void): void;
}

interface Window {
  solara_cdn?: string;
  solara?: { debug?: { kernel(): { connectionStatus: string; reconnect(): Promise<void> } } };
  app?: { $data?: { needsRefresh: boolean } };
}

type PageRequest = { do: string; [key: string]: unknown };
type Values = Record<string, string>;
type Rows = string[][];

interface Control {
  key: string;
  kind: "slider" | "text" | "choice" | "switch";
  value: string | number | boolean | null;
  help: string;
  group: string;
  live: boolean;
  options?: (string | number)[];
  low?: number;
  high?: number;
  step?: number;
}

interface Editing {
  text: string;
  starters: Record<string, string>;
  reference: [string, string][];
  limits: string;
  uploadBytes: number;
}

interface LabelledCurve {
  label: string;
  x: number[];
  y: number[];
}

interface Curve {
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  color: string;
  dashes?: number[];
  width?: number;
  radius?: number;
  label?: string;
  /** With this, the area between it and `y` is filled. */
  low?: number[];
}

interface Setup {
  /** Whether the chart starts anew, and whether the model is another one. */
  restarted: boolean;
  fresh: boolean;
  link: Values;
  values: Values;
  scenarios: string[];
  description: string;
  hints: string[];
  speed: number;
  diagram: [string, number, number] | null;
  rules: string[];
  network: string[];
  controls: Control[];
  replicates: number;
  arms: string[];
  optional: Record<string, boolean>;
  band: string | null;
  styles: Record<string, [string, number[]]>;
  dynamic: string[];
  numbers: string[];
  units: Record<string, string>;
  headline: string;
  distribution: string | null;
  maps: LabelledCurve[] | null;
  every: number;
  editor?: Editing;
}

interface Frame {
  t: number;
  count: number;
  sizes: number[];
  remarks: string[];
  scene: { caption: string; key: [string, string][]; colorings?: string[]; coloring?: string };
}

interface Ladder {
  measure: string;
  tolerance: number;
  rungs: [theory: string, variables: number, error: number, verdict: string][];
}

interface Verdict {
  values: Values;
  heading: string;
  best: string;
  glance: Rows | null;
  ladder: Ladder | null;
  conclusions: [arm: string, judgement: string, details: string][];
  remarks: string[];
  tables: [caption: string, rows: Rows][];
}

interface Diagram {
  values: Values;
  theory: string;
  key: string;
  range: [number, number];
  parts: Record<string, LabelledCurve>[];
  points: { kind: string; parameters: Record<string, number>; observables: Record<string, number> }[];
  failures: string[];
}

interface Equations {
  about: string;
  text: string;
  latex: string;
}

interface Columns {
  weight: string[];
  time: string[];
  groups: string[];
}

type Reply = { done?: boolean } & (
  | { is: "done" | "pulse" }
  | ({ is: "setup" } & Setup)
  | ({ is: "frame" } & Frame)
  | ({ is: "verdict" } & Verdict)
  | ({ is: "diagram" } & Diagram)
  | ({ is: "equations" } & Equations)
  | ({ is: "columns" } & Columns)
  | { is: "error"; text: string; request: string }
  | { is: "bad rules"; lines: Record<string, string> }
  | { is: "progress"; text: string; share: number }
  | { is: "cancelled"; what: string; text: string }
  | { is: "notice"; text: string }
  | { is: "file"; name: string }
);

type Ask = (request: PageRequest, buffers?: ArrayBuffer[]) => void;

// biome-ignore format: a list of names
/** The elements of page.html, by their `data-name`. */
type Parts = Record<
  | "description" | "time" | "notices" | "message" | "messageText" | "job" | "jobText" | "connection"
  | "connectionText" | "controls" | "space" | "coloringBox" | "optional" | "legend" | "remarks" | "tabs"
  | "tryBox" | "hints" | "rulesBox" | "rules" | "network" | "assumption" | "equations" | "equationsBox"
  | "verdict" | "verdictState" | "diagramState" | "diagramValues" | "points" | "lines" | "faults"
  | "reference" | "limits" | "columns" | "durations" | "inUse" | "noTheory",
  HTMLElement
> &
  Record<
    | "play" | "step" | "reset" | "align" | "getScenario" | "getData" | "getFigure" | "getResult" | "link"
    | "dismiss" | "cancel" | "goOn" | "restart" | "judge" | "branch" | "apply" | "reread",
    HTMLButtonElement
  > &
  Record<
    "speed" | "seed" | "replicates" | "low" | "high" | "file" | "table" | "options" | "duration" | "directed",
    HTMLInputElement
  > &
  Record<
    | "scenario" | "coloring" | "observable" | "theory" | "branchTheory" | "branchKey" | "starter"
    | "weight" | "contactTime" | "groups",
    HTMLSelectElement
  > &
  Record<"course" | "second" | "diagram", HTMLCanvasElement> &
  { progress: HTMLProgressElement; text: HTMLTextAreaElement };
