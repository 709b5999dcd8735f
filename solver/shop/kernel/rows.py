"""The rows that compiled code works on. They refer to one another by their places in the arrays.

Each kind has the fields that are `GIVEN` by the model, and then those that are worked out.
A reading of a machine's working time (`Hours.worked`) is called working time here, and any other
moment is on the clock.
"""

from typing import Any, NamedTuple

import numpy as np

Rows = Any  # an array of one of the kinds below
Row = Any

NONE = -1
NEVER = np.inf
CLOCK = 0  # the calendar that never closes
LEVELS = 1024  # equally likely values stand for a distribution
BLOCK = 64  # scenarios, in which each draw falls once in each of as many equal strata

# What an operation is doing, and what a machine is.
WAITING, READY, RUNNING, DONE = range(4)
IDLE, WORKING, PAUSED = range(3)

# Why a machine starts what it does, and why it starts nothing.
ONLY_ONE, DEAREST, QUICKER, SAVES_SETUP, CANNOT_WAIT, HAS_PRECEDENCE, RESUMES = range(7)
NOTHING_READY, TOO_EARLY, DOWN, CLOSED, NOBODY, QUICKER_ELSEWHERE, FULLER_LOAD = range(7, 14)

# An operation's precedence is its order's priority, plus one of these.
RUSH, FIRST, RESUMING = 2**32, 2**34, 2**36


def _kind(*fields: str) -> np.dtype[Any]:
    """Each text is a NumPy type, and then the names of the fields that have it."""
    listed = [(name, code) for code, *names in map(str.split, fields) for name in names]
    # With np.record, fields are attributes in plain Python too, as they are under Numba.
    return np.dtype((np.record, np.dtype(listed, align=True)))


def copy(given: Rows, more: int = 0) -> Rows:
    """With room for so many more rows. NumPy would copy field by field, which is far slower."""
    copied = np.zeros(len(given) + more, given.dtype)
    copied.view(np.uint8)[: given.nbytes] = given.view(np.uint8)
    return copied


_ORDER = (
    "f8 due aim",  # not a number where there is none
    "f8 ordered_at holding price quote_cost",
    "i8 precedence",
    "i4 operations modes edges",  # how many it has
    "? dated",  # by the customer
)
ORDER_GIVEN = _kind(*_ORDER)
ORDER = _kind(
    *_ORDER,
    "? counted",  # a scenario goes on until it is complete
    "i4 first_operation first_mode first_edge",
    "i4 calendar",  # that its costs run in
    "i4 unfinished last_done",
    "f8 last_end",  # of its final operations so far, with any wait after them
    "f8 waiting end",  # the cost of its parts' waits so far, and its completion
)

_OPERATION = (
    "u8 key",  # for its draws
    "i8 family",  # 0 for none
    "f8 earliest start_by wait_after advance",
    "f8 transfer",  # the share of the lot that moves on first, or 1
    "f8 cost_before cost_after",  # the rates at which its parts wait
    "f8 credit",  # see `simulation._start`; as given, the rate of the parts that wait already
    "f8 last_share last_at",  # the last transfer lot that it is fed, and when that comes
    "i4 quantity modes",
    "? first final",  # pinned to go first; with no successor in its order
)
OPERATION_GIVEN = _kind(*_OPERATION)
OPERATION = _kind(
    *_OPERATION,
    "i1 state",
    "? passed_on",
    "i4 order first_mode main_mode",  # the main mode is the quickest
    "i4 edge",  # the first of those to its successors
    "i4 awaited",  # predecessors that have not passed anything on
    "i4 feeding",  # predecessors that have passed on only a part of the lot
    "i4 mode next_in_load",  # once it runs
    "i4 fed_by root",  # the last predecessor to pass on; see `simulation._start`
    "f8 end_by ready_by",  # to meet the aim, with the usual waits
    "f8 variance",  # of the time from when it is ready to the order's end
    "f8 price cheapest_wait",  # the dearest lateness and the cheapest wait from here on
    "i8 precedence",
)

# Of each operation, the little that the rule reads of those further along a route.
DOWNSTREAM = _kind("f4 push", "i4 successor")

_MODE = (
    "i8 machine_key time_key setup_key",
    "u8 error_key",
    "f8 run run_variance",  # of the run alone
    "f8 setup scrap",
    "f4 error setup_error",  # the sd of the logarithm of the error in those means
    "i4 place",  # among the model's modes of the operation
)
MODE_GIVEN = _kind(*_MODE)
MODE = _kind(
    *_MODE,
    "i4 time_table setup_table",
    "i4 operation machine next_machine",
    "i8 family",
    "f8 duration variance",  # with handling, scrap and stops, and without the set-up
    "f8 scale",  # of the logistic curve for its chance of being late
    "f8 stake floor",  # its cost of delay is  floor + stake × the chance of being late
)

# A machine has two lists of modes, each sorted by precedence and then by a working time. Both are
# rings. The first rows of all three arrays belong to no operation: row m begins machine m's rings.
_LINK = ("f8 time", "i8 precedence", "i4 earlier later")
# All that has not begun, by when it is to end. `work` is this machine's share of the operation,
# and `push` is how much earlier the bookings behind it need it to end.
BOOKING = _kind(
    *_LINK,
    "f8 work push",
    "i4 operation",
    "? sole",  # whether the operation has no other mode
    "? keeps_turn",  # it is of a list that is being quoted, has no date, and may not be passed
)
# What is ready, by its latest start. A row has all that it takes to find that it is too early.
QUEUED = _kind(
    *_LINK,
    "f8 margin start_by",  # how long before its latest start the slope of its cost reaches zero
    "i8 family",
    "i8 passed_up",  # the last look at which this machine left it to a quicker one
    "f4 push_weight",  # turns a push downstream into working time here
    "i4 successor",
)

_EDGE = ("i4 source target", "f8 cost", "? in_turn")  # no part passes along one that is `in_turn`
EDGE_GIVEN = _kind(*_EDGE)
EDGE = _kind(*_EDGE, "i4 next", "? overlaps")

RUN = _kind("i4 operation person", "f8 elapsed as_of", "? begun setup passed_on")

_MACHINE = (
    "i8 family",
    "f8 share attention pieces",
    "f8 up_at down_mean",
    "f8 handling handling_variance stop_rate stop stop_square widening",
    "f4 handling_error stop_error",
    "f8 load job_time cutoff",
    "u8 key",
    "i8 down_key handling_key stop_key",
    "i4 sent_in",  # the calendar in which it may start: for a supplier, the hours of the sender
    "i4 calendar lots first_skill last_skill",
    "? outside never_holds",
)
MACHINE_GIVEN = _kind(*_MACHINE)
MACHINE = _kind(
    *_MACHINE,
    "i1 state",
    "? listed stale watching",  # in the list to look at; it must look; it must after any event
    "i4 down_table handling_table stop_table",
    "i4 queued",
    "f8 queued_work queued_time",  # the shares as booked, and the whole means
    "f8 reserve",  # what its bookings are multiplied by when they are loaded backwards
    "? has_turns",  # whether any of its bookings `keeps_turn`
    "f8 most_margin most_push",  # that any operation here has had
    "f8 free_at",  # as expected
    "f8 expected_left",  # the working time that a paused run is expected to need
    # What the rule last found here.
    "i4 choice rival person reason",
    "i8 precedence",
    "f8 rank wake unstaffed_since",
    # The load in hand. `left` is the working time that it still needed at `since`.
    "i4 load_first",
    "? setting_up",
    "f8 person_share since left run milestone resume_at",
    "f8 rush_from rush_until",
)

PERSON = _kind("f8 spare", "i4 calendar skills")

CALENDAR = _kind(
    "f8 share",
    "f8 opened closing lost",  # one open stretch, and by how much working time lags the clock in it
    "i4 first last cursor",  # of its edges
)

GROWING = "orders", "operations", "modes", "edges"  # as orders come in a scenario
TOTALS = _kind(
    "f8 start",  # the moment at which the model stands
    "f8 future_cost",
    "i8 looks starts pushes",
    "i4 orders operations modes edges",  # the rows in use
    "i4 listed timers open_counted root",
)


class State(NamedTuple):
    """A shop as the rule sees it."""

    parameters: Rows
    totals: Rows
    orders: Rows
    operations: Rows
    downstream: Rows
    modes: Rows
    bookings: Rows
    queues: Rows
    edges: Rows
    machines: Rows
    people: Rows
    skills: Rows  # the people who can run each machine, one machine after another
    calendars: Rows
    edge_moments: Rows  # `Hours.edges` of each calendar in turn
    edge_worked: Rows
    listed: Rows  # the machines to look at
    timer_moments: Rows  # a binary heap, with the owner of each timer and each owner's place
    timer_owners: Rows
    timer_places: Rows


START = _kind("i4 mode choice rival person reason", "? setup")

# Where the time of an order goes. The first five are the parts of a run.
USES = (
    *("set-up", "handling", "run", "reruns", "stops"),
    *("closed", "held", "queue", "rush", "down", "person", "material", "transit", "part"),
)
QUIET = _kind("f8 until", "i4 order")
PARTS = _kind("f8 setup handling run reruns stops")
# What happened to a real operation in the present scenario.
TRACE = _kind(
    "f8 setup handling run reruns stops",
    "f8 held rush down person",  # the working time of its wait that had these causes
    "f8 fed_at start end",
    "i4 attendant",  # the person who began it
)


class Scenarios(NamedTuple):
    """What a simulation draws from, and what it fills in. Results have a row for each scenario."""

    tables: Rows  # of each distribution, `LEVELS` values with a mean of 1
    runs: Rows
    arrivals: Rows  # when each pattern was ordered, and last the length of that span of time
    quiet: Rows  # the real orders, by the moment until which orders to come cannot touch them
    parts: Rows  # room for one draw
    traces: Rows
    ends: Rows  # of each real order
    waiting: Rows
    future_costs: Rows
    # These are filled in for as many scenarios as they have rows.
    starts: Rows  # of each real operation
    finishes: Rows
    chosen: Rows
    roots: Rows
    attendants: Rows
    # And these are summed over those scenarios.
    times: Rows  # that each real operation took
    uses: Rows  # by mode and by use
