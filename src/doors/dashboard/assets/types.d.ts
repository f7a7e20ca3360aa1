// The parts of the API's replies that the dashboard reads. openapi.yaml describes them whole.

interface Warning { code: string; detail: string }
interface Problem { code: string; detail: string; field?: string }
interface Placed { id: string; x?: number; y?: number }
interface Point { x: number; y: number }

/** A floor of cells: as rows, as an outline with obstacles, or as lanes. */
interface Plan { cell: number; origin?: number[]; rows?: string[]; outline?: number[][]; obstacles?: number[][][]; lanes?: number[][][] }
/** The likeliest cells. */
type Heat = [x: number, y: number, chance: number][];
type Rows = Record<string, Record<string, number>>;

interface ScenarioSummary { id: string; name: string; zone_count: number; sensor_count: number; created_at: string; warnings: Warning[] }
interface Scenario extends ScenarioSummary {
  scenario: {
    zones?: (string | Placed)[];
    floor?: Plan;
    sensors: (Placed & { cost: number; reports?: string | { level?: { by_zone: Record<string, number[]> } } })[];
    transition?: { matrix?: number[][]; by_zone?: Rows };
    motion?: { kinematic?: object; states?: { id: string; zone: string }[]; transition?: { by_state: Rows } };
    distortion: unknown; slot_seconds?: number;
  };
  /** The floor as rows, unless it is too sparse for that. */
  cells?: Plan;
  /** This and `stationary_belief` are empty on a floor of cells. */
  detection: number[][];
  stationary_belief: number[];
}

interface Policy {
  id: string; scenario_id: string; method: string; stop_reason: string;
  average_cost: { value: number; margin: number };
  distortion: number; activation_rate: number; lower_bound: number | null; gap: number | null; warnings: Warning[];
}

interface Job {
  id: string; kind: string; status: string; created_at: string; ended_at: string | null; error: Problem | null;
  request: { scenario_id?: string | null; method?: string | null };
  result: { method?: string } | null;
  progress: { fraction: number; stage: string; average_cost: number | null; lower_bound: number | null; gap: number | null };
}

interface Observed {
  kind: "state" | "seen" | "level" | "range" | "FD" | "FR"; zone: string | null; sensor: string | null; commanded: string | null;
  value?: number; true_zone?: string; true_x?: number; true_y?: number;
}
interface Position extends Point { error: number; radius_95: number; vx?: number; vy?: number }
interface Estimate { zone: string; probability: number; expected_distortion: number; x?: number; y?: number; position?: Position }
interface Slot extends Observed { slot: number; estimate: Estimate }
interface TrackState {
  track: string; policy_id: string; slot: number; observation: Observed | null; estimate: Estimate;
  command: Command; belief?: number[]; heat?: Heat; status: Vehicle["status"]; last_seen_slot: number | null;
}
interface Command { slot: number; action: number; sensor: string | null; vehicle?: string }
interface Truth { vehicle: string; zone?: string; x?: number; y?: number }
interface Vehicle { id: string; status: "tracked" | "lost"; last_seen_slot: number | null; estimate: Estimate; heat?: Heat }
interface FleetState {
  fleet: string; policy_id: string; slot: number; commanded: string[]; reported: string[]; commands: Command[]; vehicles: Vehicle[];
  silent_sensors: string[]; commands_per_slot: number; airtime: number | null; paused: boolean; clock?: { slot_seconds: number }; truth?: Truth[];
}

interface LogReading {
  table: { rows: number; encoding: string; separator: string }; columns: string[]; unused_columns: string[];
  time: string; vehicles: number; drives: number; slots: number; empty_slots: number;
}
interface Made {
  id: string; zones: number; sensors: number; warnings: Warning[];
  reading?: LogReading; memory?: { detail: string } | null; format?: string; moves?: number;
  tuning?: { top_speed: number; acceleration: number; error_metres: number; claimed_error: number } | null;
}
interface Difference { mean: number; low: number; high: number }
interface Replayed {
  policy_id: string; cost: number; error_metres: number | null; claimed_error: number; activation_rate: number;
  error_95: number | null; within_radius_95: number | null; against_baseline: Difference | null;
  predicted: { cost: number }; warnings: Warning[];
}
interface AirtimeCurves {
  points: { method: string; airtime: number; error: Difference; against_baseline: Difference | null }[];
  savings: string[]; kalman_error_metres: number | null;
}
interface Replay { policies: Replayed[]; warnings: Warning[]; airtimes?: AirtimeCurves }

interface Rates { trials: number; observed: number | null; predicted: number | null; drifting: boolean }
interface SensorHealth { sensor: string; commands: number; late_reports: number; delivery: Rates; detection: Rates; agreement: Rates; warnings: Warning[] }

type Connection = "open" | "lost" | "gone" | "refused";
type Child = Node | string | null | undefined | false;
/** Fills a page. `signal` is aborted when the user leaves it. */
type View = (id: string, signal: AbortSignal) => Promise<Child[]>;
