from agent.runtime.timers import Timers


def test_a_timer_is_only_made_earlier_and_rings_once():
    timers = Timers()
    for machine, at in (("lathe", 30), ("lathe", 10), ("lathe", 20), ("mill", 15)):
        timers.set(machine, at)
    assert (timers.soonest, list(timers.ring(9))) == (10, [])
    assert list(timers.ring(15)) == ["lathe", "mill"]
    assert list(timers.ring(99)) == []
