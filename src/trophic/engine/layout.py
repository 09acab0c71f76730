"""The memory that the emitted kernels and the Numba driver share, and the constants that both use.

A kernel knows arrays only by their addresses and row numbers, so the rows are named here. In the arrays of
`Lanes` and `Probe` the last axis is the lane: the place of one parameter point in a SIMD vector.
"""

from typing import NamedTuple

from trophic.engine.arrays import Floats, Ints, Mask

# Rows of `Lanes.clock`. The kernel writes the first six.
NOW = 0
BEFORE = 1  # the time at the start of the last step
STEP = 2  # the last step's length
NATURAL = 3  # the length that its error allowed
REACH = 4  # the longest that the next step may be
COUNT = 5  # steps taken in this run
END = 6  # the time at which the run ends, or that of its next pulse
LONGEST = 7  # the caller's limit on a step
ALARM = 8  # the time of the next stroboscopic sample
PAUSE = 9  # the count at which the driver wants the lane back
FRACTION = 10  # a step's share of the radius of convergence
TANGENT_FRACTION = 11  # the same for the tangents
UPKEEP = 12  # the count at which the driver next orthonormalises the tangents and records a mark
CHATTER = 13  # switch flips in a row with no progress between
CHECKED = 14  # the time at the last check for a standstill
CLOCK_ROWS = 15

# Rows of `Lanes.track`, each with an entry for every variable.
SIZE = 0  # what a linear variable's error is measured against
LOW = 1  # the lowest coordinate so far
HIGH = 2  # the highest
LEVEL = 3  # of the section; infinite for all variables but one
CEILING = 4  # the coordinate at which the run counts as escaped
TREND = 5  # the sign of the slope at the end of the last step
LAST_SEEN = 6  # the coordinate at the last check for stiffness
TAKE_OFF = 7  # the coordinate just before the last pulse
TRACK_ROWS = 8

# The share of a signed variable's error scale that is kept for the next step. It fades over some 200 steps,
# so that steps do not shrink each time the variable passes zero. Chosen by trial.
SIGNED_MEMORY = 0.995
SMALLEST_SIZE = 1e-200  # of an error scale; its reciprocal leaves a hundred decades before overflow
# A density under a root halves in each step as it nears zero. A fall to this share is taken as a sign of it.
ROOT_FALL = 0.75

# A remembered step has a polynomial of so many terms. A delayed term is given to a step with one fewer.
PIECE_TERMS = 13
INPUT_TERMS = PIECE_TERMS - 1

# Entries of `Memory.window`, through which the driver and `codegen/window_kernels.py` talk.
WINDOW_PIECES = 4  # at most; more could hide a spike between two nodes
LENGTH = 0
SLACK = 1  # times that differ by less are one
SEAMS = 2  # from the window's start to that of each piece
LOWEST, HIGHEST = SEAMS + WINDOW_PIECES, SEAMS + WINDOW_PIECES + 1  # of the values at the nodes
TAIL = HIGHEST + 1  # of the fit
CHANGE = TAIL + 1  # the farthest that the series before the fit was from a value
OFFSET = CHANGE + 1  # by which to shift a polynomial
SHIFTED = OFFSET + 1  # the result
WINDOW_SIZE = SHIFTED + PIECE_TERMS

# How a run ended.
FINISHED = 0
ESCAPED = 1  # past the ceiling
BLEW_UP = 2
SINGULAR = 3  # a rate is infinite or not a number
SLIDING = 4  # along a switch that the rates have no rule for
RUNNING = 5
BAD_PULSE = 6  # it would make the variable `Batch.culprit` a negative density, or no finite number
TOO_MANY_PIECES = 7  # one delay spans more steps than can be remembered

# What `Plan.zeros` says of a variable that reaches zero.
UNWATCHED = 0
STOPS = 1
PASSES = 2

# `Batch.section` is the index of a variable, or one of these.
NO_SECTION = -1
STROBE = -2
JUMPS = -3  # the states just before and just after pulses
TIMES = -4  # the states, with their tangents, at the times that `Batch.returns` holds beforehand


class Lanes(NamedTuple):
    """What one thread works on. `state` is the variables, then each tangent, then the integrals.

    `series` (row, power, lane) is the last step's polynomial for each row of `state`, then each switch
    (jumps first), then each jump's change along each tangent. `turns` counts how often each pulse has acted,
    and `landing` is where a pulse's kernel writes. `data` are the parameters, and then the series of each
    delayed term: of the state, then of each tangent.
    """

    clock: Floats
    state: Floats
    series: Floats
    track: Floats
    data: Floats
    tape: Floats
    turns: Floats
    landing: Floats
    point: Ints


class Probe(NamedTuple):
    """Inputs and outputs of the field kernel.

    `inputs` is (2, 1 + variables, lane): time and coordinates, then a direction in them.
    `outputs` is (2, row, lane): values, then their change in that direction. The rows are the rates, the
    integrands, the count and the pulls of sliding, the pace of events and the switches.
    """

    kernel: int
    inputs: Floats
    data: Floats
    outputs: Floats


class Plan(NamedTuple):
    """What is the same for all points of a run."""

    kernel: int
    pulses: Ints  # the address of each one's kernel
    settled: bool
    logs: Mask
    signed: Mask
    zeros: Ints
    has_zeros: bool
    slides: bool
    tangents: int
    jumps: int
    switches: int
    tolerance: float
    fraction: float
    tangent_fraction: float
    first_step: float
    steps: int
    upkeep_interval: int
    pieces: int
    earliest: bool
    implicit: bool
    stop: Mask


class Batch(NamedTuple):
    """A row a point: what to run, and what was seen. `state`, `time` and `size` are read and written.

    `returns` (point, slot, time and coordinates) and `extrema` (point, variable, slot, time and
    coordinate and +1 or -1) are rings that keep the latest entries. `marks` holds time, coordinates and
    each tangent's logarithmic growth at even intervals of steps. `zero_time` is when each variable last
    reached zero, or NaN. `timing` is that of `integrate/schedule.py`.
    """

    state: Floats
    time: Floats
    size: Floats
    data: Floats
    until: Floats
    timing: Floats
    longest: Floats
    ceiling: Floats
    section: Ints
    level: Floats
    ignored: Mask
    status: Ints
    culprit: Ints
    steps: Ints
    implicit_steps: Ints
    low: Floats
    high: Floats
    zero_time: Floats
    growth: Floats
    marks: Floats
    returns: Floats
    return_count: Ints
    extrema: Floats
    extremum_count: Ints


class Recall(NamedTuple):
    """What a model with delays adds to the plan and the batch.

    `lags` (point, delay) are the distinct delays. Each delayed term has one of them as its `delay`, and a
    `source` among the `remembered` variables. `before` and `after` are each point's past, as `pasts.py`
    describes it, and `after` has `kept` pieces. `echoes` (point, slot, term) go with `Batch.returns`.
    `fit` and `shift` are the addresses of the window's kernels.
    """

    lags: Floats
    delay: Ints
    source: Ints
    remembered: Ints
    before: Floats
    after: Floats
    kept: Ints
    echoes: Floats
    tangent_tolerance: float
    fit: int
    shift: int


class Memory(NamedTuple):
    """What one thread remembers of its lanes' recent steps. Here the first axis is the lane.

    `ring` (lane, slot, entry) has the *pieces*: each a step's start and its polynomials. They are numbered
    from the first, and `latest` is the number of the step under way. `cursor` (lane, delay) is the piece that
    each delay has reached. `control` (lane, column) is described in `integrate/delays.py`.
    `window` is scratch space for one lane at a time.
    """

    ring: Floats
    latest: Ints
    cursor: Ints
    control: Floats
    window: Floats
