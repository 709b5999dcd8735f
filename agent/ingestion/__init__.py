"""Works out what an incoming message really says, before any job is changed.

    deduplication, sequence_numbers    whether it is new, or one that was sent again
    clocks                             whether the time that it states can be believed
    signals/                           what a controller's own tags and counters mean

`agent.scheduling` calls this package and acts on its answers. Nothing here knows about jobs or
queues, or reads a clock, a socket or a database.
"""
