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
    "agent.scheduling.progress": (
        "agent.scheduling.handlers.completed agent.scheduling.handlers.started"
    ),
    "agent.scheduling.quoting": "agent.scheduling.handlers.batch",
    "agent.scheduling.rules": "agent.scheduling.handlers",
    "agent.scheduling.rules.advice": "agent.scheduling.handlers.advice",
    "agent.scheduling.rules.batch": "agent.scheduling.handlers.batch",
    "agent.scheduling.rules.cancel": "agent.scheduling.handlers.cancel",
    "agent.scheduling.rules.completed": "agent.scheduling.handlers.completed",
    "agent.scheduling.rules.database_behind": "agent.scheduling.handlers.database_behind",
    "agent.scheduling.rules.down": "agent.scheduling.handlers.down",
    "agent.scheduling.rules.exclude": "agent.scheduling.handlers.exclude",
    "agent.scheduling.rules.hold": "agent.scheduling.handlers.hold",
    "agent.scheduling.rules.imported": "agent.scheduling.handlers.imported",
    "agent.scheduling.rules.leads": "agent.scheduling.handlers.leads",
    "agent.scheduling.rules.move": "agent.scheduling.handlers.move",
    "agent.scheduling.rules.notice": "agent.scheduling.handlers.notice",
    "agent.scheduling.rules.outlook": "agent.scheduling.handlers.outlook",
    "agent.scheduling.rules.progress": "agent.scheduling.handlers.progress",
    "agent.scheduling.rules.reading": "agent.scheduling.handlers.reading",
    "agent.scheduling.rules.refit": "agent.scheduling.handlers.refit",
    "agent.scheduling.rules.reopen": "agent.scheduling.handlers.reopen",
    "agent.scheduling.rules.requote": "agent.scheduling.handlers.requote",
    "agent.scheduling.rules.resume": "agent.scheduling.handlers.resume",
    "agent.scheduling.rules.review": "agent.scheduling.handlers.review",
    "agent.scheduling.rules.settings_read": "agent.scheduling.handlers.settings_read",
    "agent.scheduling.rules.signal_lost": "agent.scheduling.handlers.signal_lost",
    "agent.scheduling.rules.started": "agent.scheduling.handlers.started",
    "agent.scheduling.rules.stranded": "agent.scheduling.handlers.stranded",
    "agent.scheduling.rules.survey": "agent.scheduling.handlers.survey",
    "agent.scheduling.rules.up": "agent.scheduling.handlers.up",
    "agent.scheduling.state": "storage.records agent.scheduling.shop.machine",
}

redirect(MOVED)
