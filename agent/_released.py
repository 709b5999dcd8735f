"""Module paths of earlier releases, which still import. Nothing in the project uses them."""

from _duetime_redirects import redirect

# Each old module, and the modules that now hold its names.
MOVED = {
    "agent.runtime.alarms": "agent.runtime.timers",
    "agent.runtime.courier": "agent.mqtt.publisher",
    "agent.runtime.dialer": "agent.mqtt.connector",
    "agent.runtime.intake": "agent.clock agent.runtime.parsing",
    "agent.runtime.ledger": "agent.runtime.persistence",
    "agent.runtime.monitor": "agent.runtime.metrics",
    "agent.runtime.reception": "agent.mqtt.consumer",
    "agent.runtime.sharing": "agent.runtime.ownership",
    "agent.runtime.solves": "agent.runtime.solver_pool",
    "agent.runtime.upkeep": "agent.runtime.background",
    "agent.runtime.worker": "agent.runtime.solver_process",
    "agent.scheduling.disruptions": "agent.scheduling.stops",
    "agent.scheduling.meaning": "agent.scheduling.signals.meaning",
    "agent.scheduling.progress": "agent.scheduling.rules.completed agent.scheduling.rules.started",
    "agent.scheduling.quoting": "agent.scheduling.rules.batch",
    "agent.scheduling.state": "storage.records agent.scheduling.shop.machine",
}

redirect(MOVED)
