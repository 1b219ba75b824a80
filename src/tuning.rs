//! The constants that tune the default engine. They decide how soon an answer comes, and never
//! whether it is true. Work is in the units of [`Fuel`](crate::limits::Fuel).

// Rounds

/// The work of a method that soon ends if it ends at all: one part in `first` of a round, up to
/// `most`, and in the end one part in `later`.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    first: u64,
    most: u64,
    later: u64,
}

impl Share {
    pub fn of(self, round: u64) -> u64 {
        (round / self.first).min(self.most).max(round / self.later)
    }
}

/// A few milliseconds, in which most questions are answered.
pub(crate) const FIRST_ROUND: u64 = 200_000;
/// The divergence search, while no trace is known to be off, and while the lower bound stands still.
/// If the distance is infinite the bound rises sooner or later, and the search then gets a full share.
pub(crate) const EARLY_DIVERGENCE: Share = Share { first: 8, most: 500_000, later: 64 };
pub(crate) const STALLED_DIVERGENCE: Share = Share { first: 1, most: 1_000_000, later: 64 };
pub(crate) const WALKS: Share = Share { first: 1, most: 16_000_000, later: 8 };
/// A search with many choices to follow, while a beam has not failed.
pub(crate) const BESIDE_A_BEAM: Share = Share { first: 8, most: 1_000_000, later: 16 };
/// The complete search, beside a smaller one that has not failed.
pub(crate) const OUTRUN_SEARCH: Share = Share { first: 4, most: 1_000_000, later: 16 };
/// The bound on short traces, which only an open answer shows.
pub(crate) const DEEPENING: Share = Share { first: 8, most: 500_000, later: 32 };
/// After this many rises in a row, small steps are taken to be the rule.
pub(crate) const RISES_BEFORE_DOUBLING: u32 = 3;
/// The probe halves an interval no further than this many parts of a unit.
pub(crate) const FINEST_PROBE: i128 = 256;
/// A lower bound that is huge, and this many times the largest constant, is taken to grow without end.
pub(crate) const RUNAWAY: i128 = 1 << 32;
/// The least work that the finer value of an exact distance is worth.
pub(crate) const REFINEMENT: u64 = 2_000_000;

// The inclusion search

/// The work of a batch of nodes that the threads expand together: about ten milliseconds.
pub(crate) const BATCH_WORK: u64 = 400_000;
/// Fewer nodes than the first are not worth waking a thread, and more than the second leave the cache.
pub(crate) const SMALLEST_BATCH: usize = 16;
pub(crate) const LARGEST_BATCH: usize = 512;
/// The parts that a batch is shared out in, however many threads there are.
pub(crate) const BATCH_PARTS: usize = 32;
/// The most work of one part. Its other nodes are expanded one by one.
pub(crate) const BATCH_ALLOWANCE: u64 = BATCH_WORK / 2;
/// After a batch in which the threads could do little, so many times its nodes go one by one.
pub(crate) const PAUSE_AFTER_WASTE: usize = 16;
/// A thread remembers the steps of timings that so many macro-states have, and forgets all at this many.
pub(crate) const OWNERS_BEFORE_REMEMBERING: usize = 8;
pub(crate) const MOST_KNOWN_STEPS: usize = 28_000;
/// How often the test of covering backs up before it gives up, at the cost of a needless state.
pub(crate) const QUICK_RETREATS: usize = 64;
/// With this many specification states of one symbolic state, a zone is cut so that two can be joined.
pub(crate) const ALIKE_BEFORE_CUTTING: usize = 3;
/// The roles of the clocks are taken from this many discrete states.
pub(crate) const ROLE_SAMPLE: usize = 2000;

// The divergence search

/// Bounds that have not begun to repeat after this many turns still give a pace, a looser one.
pub(crate) const MOST_TURNS: usize = 48;
/// Silent steps that still raise a bound after this many sweeps are taken to do so for ever.
pub(crate) const MOST_SWEEPS: usize = 32;
/// A cycle whose paces take more work than this waits for the cheaper ones.
pub(crate) const QUICK_ANALYSIS: u64 = 20_000;
/// Enough turns for the drift to be seen as a slope.
pub(crate) const LEAST_TURNS: usize = 4;
/// An example does not grow past this, however far it is asked to be.
pub(crate) const MOST_STEPS: usize = 500_000;

// Finite scopes

/// With more paths than this the search, which shares their work, is the faster.
pub(crate) const FEW_PATHS: usize = 64;
/// The most paths that are ever taken one by one.
pub(crate) const MOST_PATHS: usize = 1_000_000;
/// How often silent steps may come back to one state before the paths count as endless.
pub(crate) const MOST_RETURNS: usize = 64;
/// The search for a local optimum is only a short cut, so it ends after this many cells.
pub(crate) const MOST_ASCENT_CELLS: usize = 64;
/// The work that a call of z3 is charged.
pub(crate) const SOLVER_CALL: usize = 50_000;
/// A program over more events than this is slower than finding the optimum without a proposal.
pub(crate) const MOST_EVENTS_FOR_LP: usize = 16;
/// Units of [`Fuel`] that take as long as one of z3's.
pub(crate) const WORK_PER_EFFORT: u64 = 4;
/// With how many of the events before it an event is compared in the sweep for the widest gap.
pub(crate) const SWEEP_RIVALS: usize = 8;
/// With more runs than this in one discrete state, the nearest is sought on merged zones; with more
/// of those, merging is given up.
pub(crate) const MOST_UNMERGED: usize = 24;
/// How often a silent path may return to a state with a new zone before waits are folded.
pub(crate) const RETURNS_BEFORE_FOLDING: usize = 8;
/// Until a loop of the specification tells better, the period is this part of the largest constant.
pub(crate) const FOLDS_PER_CONSTANT: i128 = 8;
/// How many lengths of a loop of the specification are tried at once.
pub(crate) const MOST_PERIODS: usize = 6;
/// A zone of traces grows with the square of its events, so longer words are left to other methods.
pub(crate) const MOST_PINNED_EVENTS: usize = 32;
/// So are scopes with more nodes than this, which would take their memory.
pub(crate) const MOST_TRACE_NODES: usize = 400_000;
/// How many zones of one state silent steps may give before clocks without a ceiling are widened.
pub(crate) const ZONES_BEFORE_WIDENING: usize = 32;

// One trace

/// After a long silent wait a state has many candidates, of which only the newest are worth
/// comparing with the next.
pub(crate) const SILENT_RIVALS: usize = 64;
/// A fraction of a second. The answer stands without this detail, and must not wait for it.
pub(crate) const PREFIX_WORK: u64 = 10_000_000;

// Alignment

/// How many links far a node's colour looks. Matched nodes carry what is known further.
pub(crate) const ALIGNMENT_LEVELS: usize = 3;
/// The links visited before a matching is taken as it stands: about a second.
pub(crate) const ALIGNMENT_WORK: usize = 100_000_000;
/// Where no search is needed, one still looks this long for a trace, to tell of an empty scope.
pub(crate) const TRACE_SEARCH: u64 = 4_000_000;
/// What building a sub-network costs for each edge of the whole.
pub(crate) const SUBNETWORK_SETUP: usize = 50;
/// The complete search of a sub-network gets this much, before a larger one is tried.
pub(crate) const SUBNETWORK_SEARCH: u64 = 2_000_000;

// Open answers

/// From a round of this size on, a question is taken to be one that may stay open.
pub(crate) const HARD_ROUND: u64 = 600_000;
/// With more specification states than this in a macro-state, they are what has grown.
pub(crate) const MANY_CHOICES: u64 = 3;
/// With more macro-states than this for a discrete state, the timings are what has grown.
pub(crate) const MANY_TIMINGS: u64 = 20;
/// With more work than this for a macro-state, it has gone into silent steps.
pub(crate) const SLOW_STATE: u64 = 500_000;

// The directed search

/// The points to a unit of time on which walks move.
pub(crate) const WALK_GRID: i128 = 100;
/// The most steps of a walk, and the most processes that join the target's. Each pair is a lane.
pub(crate) const WALK_LENGTHS: [usize; 4] = [8, 32, 128, 2048];
pub(crate) const WALK_ROOMS: [usize; 3] = [3, 8, usize::MAX];
/// The most steps that a walk repeats from an earlier one.
pub(crate) const LONGEST_START: usize = 4096;
/// Without gaps, walks head for the most neglected of this many edges.
pub(crate) const EDGES_DRAWN: usize = 4;
/// How many earlier walks of each kind are kept to set out from.
pub(crate) const KEPT_WALKS: usize = 64;
/// The turns of a walk's cycle in the trace that is measured.
pub(crate) const WALK_TURNS: usize = 2;
/// The least work that measuring a walk may take.
pub(crate) const LEAST_ALLOWANCE: u64 = 50_000;
/// The farthest trace of a path takes work in the square of its length, so a longer one has only a
/// local optimum sought.
pub(crate) const MOST_EVENTS_TO_SETTLE: usize = 48;
/// The least work for each way of finding a steeper drift, or of proving that there is none.
pub(crate) const STEEPENING: u64 = 100_000;

// Other measures

/// The first guess at a `ratio` is one part in this many.
pub(crate) const FIRST_RATIO: i128 = 16;
/// So many growing tolerances are tried on a trace before a pass with none, which costs the most.
pub(crate) const TOLERANCES_BEFORE_ANY: usize = 3;
/// The rows that may be solved again and again, so that a nearest run misses no bound for nothing.
pub(crate) const THRIFT: usize = 2_000_000;
/// A distance that has leapt this often with no proof that it is infinite is given up.
pub(crate) const MOST_LEAPS: u32 = 12;
/// From each step of a far run, the cycles back to this many earlier visits are tried.
pub(crate) const CYCLES_PER_STATE: usize = 4;
/// The guesses at a pace at which a cycle can be repeated.
pub(crate) const PACES_TRIED: usize = 6;
/// Regions are searched only while the constants are at most this many steps of the grid.
pub(crate) const MOST_GRID_STEPS: i128 = 20_000;
/// Silent steps are given this many times the largest constant to get to a long wait and back.
pub(crate) const SILENT_HORIZONS: i128 = 3;
/// The grid of regions holds the bound that is to be proved, up to this denominator.
pub(crate) const FINEST_FIRST_GRID: i128 = 4;
/// A bound that is asked for is tried in at most this many parts of a unit, and up to its square.
pub(crate) const FINEST_BOUND: i128 = 1_000_000;
/// The largest round of the look at `bounds` that follows an infinite `time` distance.
pub(crate) const LAST_GLANCE: u64 = 500_000;

// Sensitivity, margins and repair

/// A row's first turn, in which most are settled.
pub(crate) const FIRST_TURN: std::time::Duration = std::time::Duration::from_millis(100);
/// Each turn is this many times as long as the one before, which is all the work that is lost.
pub(crate) const TURN_GROWTH: u32 = 5;
/// Doubling stops here, where sums of such constants still fit the arithmetic.
pub(crate) const LARGEST_AMOUNT: i64 = 1 << 56;
/// The most steps that are tried one by one for a bound that is not monotone.
pub(crate) const MOST_SINGLE_STEPS: i64 = 100;
/// To save a change, a repair moves a bound by up to this many times the sum of all its changes.
pub(crate) const REPAIR_REACH: i64 = 16;

// Logs

/// The choices that are held before those of beaten runs are first dropped.
pub(crate) const TRAILS_BEFORE_SWEEP: usize = 1 << 12;
/// The steps of a log's nearest run between two saved places of the sweep that times it.
pub(crate) const SWEEP_BLOCK: usize = 4096;
/// The monitor takes a wait in slices if silent steps would otherwise add more zones than this.
pub(crate) const SLICE_ZONES: usize = 32;
/// The monitor starts a new automaton once it has met about this many discrete states.
pub(crate) const MONITOR_STATES: usize = 1 << 14;
/// The most zones that are explored to say when a bad event would have been good.
pub(crate) const DIAGNOSIS_ZONES: usize = 1000;
