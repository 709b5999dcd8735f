"""A planner who imports order lists."""

import solver
from agent.importing.importer import Importer
from agent.importing.order_lists import read_order_list


class Planner:
    """Imports lists into a shop on the runner. `meanwhile` happens just before each sending."""

    def __init__(self, shop):
        self.shop, self.meanwhile, self.sent = shop, [], []

    def preview(self, text, sync=None, **options):
        return self._importer(**options).preview(self._read(text), sync=sync)

    def enter(self, text, *, skip_changed=False, sync=None, **options):
        orders = self._read(text)
        return self._importer(**options).enter(
            orders, self._send, skip_changed=skip_changed, sync=sync
        )

    @property
    def queues(self):
        return {name: list(self.shop.stored(name).queue) for name in self.shop.settings.machines}

    def _read(self, text):
        return read_order_list(text.encode(), "orders.csv", self.shop.settings)

    def _importer(self, **options):
        def solve(problem):
            return solver.solve(problem), 0.0

        return Importer(
            self.shop.settings, self.shop.database, self.shop.clock.now, solve, **options
        )

    def _send(self, machine, fields):
        self.sent.append(fields)
        if self.meanwhile:
            self.meanwhile.pop(0)()
        return self.shop.ask(machine, "import", **fields).reply
