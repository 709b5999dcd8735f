"""Module paths of earlier releases, which still import. Nothing in the project uses them."""

from _duetime_redirects import redirect

# Each old module, and the modules that now hold its names.
MOVED = {
    "storage.chain": "storage.integrity.chain",
    "storage.changes": "storage.records.changes",
    "storage.history": "storage.queries.history",
    "storage.outcomes": "storage.queries.outcomes",
    "storage.rebuild": "storage.integrity.rebuild",
    "storage.recall": "storage.queries.recall",
    "storage.verify": "storage.integrity.verify",
}

redirect(MOVED)
