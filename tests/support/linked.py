"""A shop on the fake clock that follows an ERP."""

import tomllib

import solver
from agent.audit.open_jobs import open_jobs
from agent.erp.link import Link
from agent.erp.odoo.first_settings import first_settings
from agent.erp.rounds import last_round
from agent.importing.importer import Importer
from agent.runtime.erp_rounds import ErpRounds
from agent.scheduling.events import Event, Notice
from config.erp import Erp
from storage import alerts
from tests.support.job_shop import MONDAY
from tests.support.scenario import Scenario


def tables_for(odoo, **keys):
    """What `duetime init --odoo` writes, with the key itself in place of its file."""
    access = {"kind": "odoo", "url": odoo.url, "database": odoo.database, "api_key": odoo.key}
    tables = tomllib.loads(first_settings(Erp(**access), "")[0])
    del tables["storage"]
    return tables | {"erp": access | keys}


class LinkedShop(Scenario):
    """`sent` has the kind of each message that the link has sent."""

    def __init__(self, folder, tables, now=MONDAY):
        self.sent = []
        super().__init__(folder, **{"products": {}, **tables}, now=now)

    def link(self, **options):
        def send(machine, kind, fields):
            self.sent.append(kind)
            return self.ask(machine, kind, **fields).reply

        importer = Importer(
            self.settings, self.database, self.clock.now, lambda it: (solver.solve(it), 0.0)
        )
        return Link(importer, send, **options)

    def round(self, **options):
        """As the agent does it, alerts and all. Returns the record that the board would show."""

        def alert(kind, message):
            first = next(iter(self.settings.machines))
            return bool(self.decide(Event.found(first, Notice(kind, message), self.now)))

        ErpRounds(self.link(**options), self.database, lambda: True, alert).run()
        return last_round(self.database)

    def good_round(self, **options):
        """Returns how many orders were new, changed and ended, and how many records went back."""
        done = self.round(**options)
        assert (done.error, done.problems) == (None, [])
        return done.new, done.changed, done.ended, done.written

    def book(self):
        """The open jobs by their orders' numbers."""
        jobs = open_jobs(self.database, self.settings, self.now)
        assert len({job.batch_id for job in jobs}) == len(jobs), "an order has been doubled"
        return {job.batch_id: job for job in jobs}

    def in_tray(self):
        with self.database.read() as connection:
            return [it for it in alerts.unseen(connection, 100)[0] if it.kind.startswith("erp")]
