// The names that the plain scripts in this folder give to the modules, with which they are joined.

declare function element(tag: string, properties?: object, ...children: unknown[]): any;
declare function setText(node: Node, text: string): void;
declare function setOptions(select: HTMLSelectElement, options: string[], value?: string): void;
declare function typed<T>(Kind: new (buffer: ArrayBuffer) => T, view: DataView): T;
declare function surface(canvas: HTMLCanvasElement): { pen: CanvasRenderingContext2D; width: number };
declare function short(number: number | undefined): string;
declare function save(name: string, blob: Blob | null): void;
declare function span(lists: number[][]): [number, number];
declare function disc(pen: CanvasRenderingContext2D, x: number, y: number, radius: number): void;

type Scale = (value: number) => number;

declare function drawCurve(pen: CanvasRenderingContext2D, curve: Curve, toX: Scale, toY: Scale, em: number): void;
declare function drawChart(
  canvas: HTMLCanvasElement,
  chart: { across: string; up: string; xRange: number[]; yRange: number[]; curves: Curve[]; log?: boolean },
): void;

declare class SceneView {
  constructor(figure: HTMLElement);
  canvas: HTMLCanvasElement;
  scene: Frame["scene"];
  clear(): void;
  show(scene: Frame["scene"], parts: DataView[]): void;
  draw(): void;
}
