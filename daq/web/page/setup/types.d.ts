// What `daq open` sends to the set-up pages.

type KeyPath = string[];
/** A station file's tables, as they were typed. */
// biome-ignore lint/suspicious/noExplicitAny: any key of a station file
type Tables = Record<string, any>;
type Texts = Record<string, string>;

interface FileMistake {
  path: KeyPath;
  message: string;
  code: string;
}

interface Need {
  purpose: string;
  path: KeyPath;
  text: string;
}

interface WiredInstrument {
  name: string;
  model: string;
  port: string;
  sensors: { channel: string; role: string; input: string; probe: string }[];
}

interface StationView {
  draft: { version: string; values: Tables; mistakes: FileMistake[]; can_undo: boolean };
  objects: Texts[];
  wired: WiredInstrument[];
  needs: Need[];
  reminders: string[];
  /** The objects that have results. */
  measured: string[];
  /** The titles that the latest paste passed over. */
  unread: string[];
  walk_seconds: number;
}

interface InstrumentModel {
  key: string;
  title: string;
  is_serial: boolean;
  example_address: string;
  example_input: string;
  roles: string[];
  thermocouples: string[];
  has_bus_address: boolean;
}

interface Offers {
  models: InstrumentModel[];
  sensitivity_units: string[];
  columns: string[];
  titles: Texts;
  /** Each choice's words, by `table.key` and value. */
  choices: Record<string, Texts>;
}

interface CrewPage {
  url: string;
  codes: { url: string; adapter: string | null; svg: string }[];
}

interface Overview {
  folder: string;
  stations: string[];
  version: string | null;
  problem: string;
  left_on: string[];
  running: { name: string; is_simulated: boolean; page: CrewPage | null } | null;
}

interface LiveInstrument {
  instrument: string;
  problem: string;
  notes: string[];
  readings: { channel: string; value: number | null; unit: string; quality: string; reason: string }[];
}

interface RecordedStore {
  is_simulated: boolean;
  surveys: string[];
}
