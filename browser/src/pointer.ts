import { writeSample } from "../../src/event/browser-value.js";
import { medianOf } from "./median.js";

/** A longer rest ends a stroke. */
const REST_MS = 150;
const MIN_STROKE_PX = 40;
const MIN_STROKES = 2;
const MAX_KEPT = 30;

interface Point {
  x: number;
  y: number;
  at: number;
}

interface Stroke {
  durationMs: number;
  pixelsPerSecond: number;
  /** How much longer its path is than a straight line, in thousandths. */
  detour: number;
}

/** Sums up how a mouse or a touchpad moves and clicks. No position leaves it. */
export class Pointer {
  private readonly strokes: Stroke[] = [];
  private readonly clicks: { waitMs: number; holdMs: number }[] = [];
  private moving: { from: Point; to: Point; pixels: number } | undefined;
  private pressed: { at: number; waitMs: number } | undefined;

  move({ clientX: x, clientY: y, timeStamp: at }: PointerEvent): void {
    const point = { x, y, at };
    if (this.moving !== undefined && at - this.moving.to.at > REST_MS) this.endStroke();
    this.moving ??= { from: point, to: point, pixels: 0 };
    this.moving.pixels += distance(this.moving.to, point);
    this.moving.to = point;
  }

  press({ timeStamp: at }: PointerEvent): void {
    this.pressed = this.moving && { at, waitMs: at - this.moving.to.at };
    this.endStroke();
  }

  release({ timeStamp }: PointerEvent): void {
    const { pressed } = this;
    if (pressed !== undefined) add(this.clicks, { waitMs: pressed.waitMs, holdMs: timeStamp - pressed.at });
    this.pressed = undefined;
  }

  sample(): string | undefined {
    const { strokes, clicks } = this;
    if (strokes.length < MIN_STROKES || clicks.length === 0) return undefined;
    const columns = [
      strokes.map(({ durationMs }) => durationMs),
      strokes.map(({ pixelsPerSecond }) => pixelsPerSecond),
      strokes.map(({ detour }) => detour),
      clicks.map(({ waitMs }) => waitMs),
      clicks.map(({ holdMs }) => holdMs),
    ];
    return writeSample("mouse", columns.map(medianOf));
  }

  private endStroke(): void {
    if (this.moving === undefined) return;
    const { from, to, pixels } = this.moving;
    this.moving = undefined;
    const [straight, durationMs] = [distance(from, to), to.at - from.at];
    if (straight < MIN_STROKE_PX || durationMs <= 0) return;
    const detour = 1000 * (pixels / straight - 1);
    add(this.strokes, { durationMs, pixelsPerSecond: (1000 * pixels) / durationMs, detour });
  }
}

function distance(a: Point, b: Point): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

function add<Item>(latest: Item[], item: Item): void {
  if (latest.push(item) > MAX_KEPT) latest.shift();
}
