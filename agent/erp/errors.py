"""Why a round ends early."""


class LinkError(ValueError):
    """The ERP cannot be read or written just now. The message says what to do."""


class Stopped(Exception):
    """The agent is stopping, or has new settings. The next round takes up the rest."""
