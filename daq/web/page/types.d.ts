// What the station sends to the page, and what the page keeps.
type View = unknown;
type Value = string | number | null;
type Values = Record<string, Value>;
type Role = "flux" | "surface" | "ambient" | "wind" | "wind_direction";
type InputEventOf<T> = Event & { currentTarget: T };
/** A time, and the lowest and highest value of its bucket. */
type CurveRow = [number, number | null, number | null];

interface Reading { value: number | null; raw: number | null; unit: string; quality: string }

interface Instrument {
  state: string; message: string | null; driver: string; polls: number; missed: number;
  readings: Record<string, Reading>;
}

interface Result extends Record<Role, number | null> {
  seq: number; point: string; time: number; probe: string | null; channel: string | null;
  uncertainty: number | null; unstated: string[]; flags: string[]; warnings: string[];
  note: string | null; discarded: string | null; pictures: number[];
  accepted: boolean; can_accept: boolean; counts: boolean;
}

/** What counts of a point. */
interface Tile {
  state: string; walked: boolean; object: string | null; cut_short: boolean;
  standing: string | null; flux: number | null; surface: number | null;
  is_implied: boolean; is_typed: boolean; repeats: number; channels: Record<string, string>;
}

interface Sheet {
  visit: number; latest: number; values: Values; read: string[];
  /** By the phone on which its result is being typed; "" for any result. */
  pending: Record<string, Values>; pending_pictures: number[];
  readings: Record<string, HandSeries>;
}

/** A hand flux meter's readings, each with its time, and what the rule makes of them. */
interface HandSeries { typed: [number, number][]; flux?: number; change?: number | null; is_met?: boolean }

/** What typed values would come to. */
interface Preview {
  implied: number | null; standing: string | null; cause: string | null; differs: boolean;
  limit?: number | null; verdict?: string | null; reason?: string;
}

interface PlannedPoint extends Tile {
  name: string; lead: string | null; is_live: boolean; seq: number | null;
  where: string | null; sheet: Sheet; handhelds: Record<string, string>;
}

interface PointStatus extends Tile {
  probe: string | null; measurement: Result | null; limit: number | null;
  warnings: string[]; cures: Record<string, string>;
  // Only while it is being measured:
  progress?: number; rule?: string; change?: number | null; forecast?: number | null;
  last?: number | null; previous?: number | null;
  seconds_left?: number | null; least_seconds_left?: number | null;
}

interface Card { name: string; is_probe: boolean; lead: string; point: string | null; status: PointStatus | null }

interface PlannedObject {
  name: string | null; usual: Record<string, [number, number]>; verdict?: string | null; reason?: string | null;
  flux?: number | null; converted_flux?: number | null; limit?: number | null;
}

interface Conflict { seq: number; point: string; field: string; values: [Value, Value] }
interface Defect {
  seq: number; kind: string; area: number; surface: number; object?: string; where?: string; note?: string;
  loss: number | null; can_burn: boolean; pictures: number[];
}
type Pixel = [number, number];
interface Placing {
  wind?: number; load?: number;
  object: string; covers: [number, number, number, number]; air: number;
  corners?: Pixel[]; masks?: Pixel[][]; clock?: number; emissivity?: number; reflected?: number;
}
interface Thermogram { id: number; name: string; size: Pixel; placing: Placing | null }
/** A point's keys for a place, and where that is in the picture, in shares of its sides. */
interface Spot { keys: Record<string, number>; at: Pixel }
interface Zones {
  picture: string; scale: { low: number; high: number; colours: number[][] }; covered: number;
  zones: { area: number; surface: number; flux: number; share: number; points: string[]; middle: Pixel; proposal: Spot | null }[];
  pads: Record<string, Spot>; hot_spots: (Spot & { area: number; surface: number; peak: number; recorded: number | null })[];
}
interface Earlier { survey: string | null; flux: number | null; surface: number | null; photo: number | null }

interface Plan {
  points: PlannedPoint[]; objects: PlannedObject[]; surveys: (string | null)[]; conflicts: Conflict[]; defects: Defect[];
  thermograms: Thermogram[]; strays: string[]; shapes: Record<string, string | null>;
  handhelds: Record<string, string[]>; wait: number;
}

interface Board {
  station: string; store: string; simulated: boolean; survey: string | null; seq: number;
  time: string; speed: number; version: string; window: number; tolerance: number;
  left_on: string[]; backlog: number; broker: { problem: string | null } | null;
  storage: { problem: string | null; lost: number };
  instruments: Record<string, Instrument>; cards: Card[]; plan: Plan | null;
  chosen: PointStatus | null; results: Result[]; earlier: Earlier | null;
}

interface Refusal { error: string; code?: string; values?: Values }
interface Answer { status: number; body: Refusal & { seq?: number | null } }

/** The survey and the visit that an entry is for. */
interface Occasion { survey: string | null; visit?: number; time?: number; phone?: string; typed_on?: string; was?: Values }

/** One thing that the tester entered, until the station has it. */
interface Entry {
  key: string; order: number; station: string;
  kind: string; point: string | null; method: string; url: string;
  body: Record<string, unknown>; occasion?: Occasion;
  fileType?: string;
  /** The seq of a result that it moves to its point. */
  moved?: number;
  /** The key of a typed result that it belongs to, and that has no seq yet. */
  after?: string;
  /** A field that is still being typed in, and the time until which it may change. */
  slot?: string; heldUntil?: number;
  wasTried?: boolean; answer?: Answer; answeredAt?: number;
}

declare const uPlot: any;
