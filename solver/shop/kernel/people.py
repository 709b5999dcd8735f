"""Who can attend to a machine."""

from solver.shop.kernel.calendars import closes, opens
from solver.shop.kernel.compiler import compiled, inlined
from solver.shop.kernel.rows import NEVER, NONE, State

_CRUMB = 1e-6  # of a person, so that three thirds make a whole one


@compiled
def free_person(state: State, number: int, needed: float, now: float) -> int:
    """Someone who is there and has that much attention to spare.

    It is whoever is tending other machines already, and then whoever can run the fewest. That
    leaves whole and versatile people free for other work.
    """
    machine, best = state.machines[number], NONE
    for skill in range(machine.first_skill, machine.last_skill):
        person = state.people[state.skills[skill]]
        if person.spare + _CRUMB < needed or opens(state, person.calendar, now) > now:
            continue
        if best != NONE:
            more = person.spare - state.people[best].spare
            if more > _CRUMB or (more > -_CRUMB and person.skills >= state.people[best].skills):
                continue
        best = state.skills[skill]
    return best


@compiled
def someone_is_there(state: State, number: int, moment: float) -> bool:
    """Whether anyone who can run it is on shift. A machine that needs nobody always has enough."""
    machine = state.machines[number]
    for skill in range(machine.first_skill, machine.last_skill):
        if opens(state, state.people[state.skills[skill]].calendar, moment) <= moment:
            return True
    return bool(machine.first_skill == machine.last_skill)


@compiled
def next_arrival(state: State, number: int, now: float) -> float:
    """When the next person who can run it comes on shift."""
    machine, soonest = state.machines[number], NEVER
    for skill in range(machine.first_skill, machine.last_skill):
        opening = opens(state, state.people[state.skills[skill]].calendar, now)
        if opening > now:
            soonest = min(soonest, opening)
    return soonest


@inlined
def leaves_at(state: State, number: int, now: float) -> float:
    """When the machine's run loses its person, because their shift or its own ends."""
    machine = state.machines[number]
    if machine.person == NONE or not machine.person_share:
        return NEVER
    theirs = state.people[machine.person].calendar
    return min(closes(state, theirs, now), closes(state, machine.calendar, now))


@inlined
def is_attended(state: State, number: int, now: float) -> bool:
    """Whether the machine's person is on shift and the machine is open."""
    machine = state.machines[number]
    theirs = state.people[machine.person].calendar
    return max(opens(state, theirs, now), opens(state, machine.calendar, now)) <= now


@inlined
def take_attention(state: State, number: int, share: float) -> None:
    """From now on the machine takes this share of its person."""
    machine = state.machines[number]
    if machine.person != NONE:
        state.people[machine.person].spare += machine.person_share - share
        machine.person_share = share
