"""A small plant, entered into a real Odoo through its API."""

from datetime import UTC, datetime, timedelta

import httpx

CENTRES = {
    "Saw": {"time_start": 5},
    "CNC Lathe 1": {"time_start": 20, "time_stop": 5},
    "CNC Lathe 2": {"time_start": 30, "time_efficiency": 80},
    "Mill": {"time_start": 15},
    "Washer": {},
}
# By code: its name, and each operation with its work centre and its minutes a cycle.
PRODUCTS = {
    "SH-1": ("Shaft", [("Saw", "Saw", 1), ("Turn", "CNC Lathe 1", 6), ("Wash", "Washer", 10)]),
    "FL-2": ("Flange", [("Turn", "CNC Lathe 1", 4), ("Drill", "Mill", 3)]),
    "BR-3": ("Bracket", [("Mill", "Mill", 2)]),
}


def in_days(days, now=None):
    """At 15:00 UTC, as Odoo writes a time."""
    today = datetime.fromtimestamp(now, UTC) if now else datetime.now(UTC)
    return f"{today + timedelta(days=days):%Y-%m-%d} 15:00:00"


class OdooPlant:
    """The lathes stand in for each other, and the washer takes 25 pieces at once.

    Flanges are made of castings, of which none is in stock and a delivery is due in three days.
    """

    def __init__(self, odoo):
        headers = {"Authorization": f"bearer {odoo.admin_key}", "X-Odoo-Database": odoo.database}
        self._http = httpx.Client(base_url=odoo.url, headers=headers, timeout=600, trust_env=False)
        self.centres, self.products = {}, {}

    def call(self, model, method, **arguments):
        reply = self._http.post(f"/json/2/{model}/{method}", json=arguments)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def create(self, model, **values):
        return self.call(model, "create", vals_list=[values])[0]

    def read(self, model, ids, *fields):
        return self.call(model, "read", ids=ids, fields=fields)

    def build(self):
        shifts = [
            [0, 0, {"name": "Shift", "dayofweek": str(day), "hour_from": since, "hour_to": until}]
            for day in range(5)
            for since, until in ((6, 14), (14.5, 22))
        ]
        self.hours = self.create(
            "resource.calendar", name="Two shifts", tz="Europe/Berlin", attendance_ids=shifts
        )
        for name, times in CENTRES.items():
            self.centres[name] = self.create(
                "mrp.workcenter", name=name, resource_calendar_id=self.hours, **times
            )
        standing_in = {"alternative_workcenter_ids": [self.centres["CNC Lathe 2"]]}
        self.call("mrp.workcenter", "write", ids=[self.centres["CNC Lathe 1"]], vals=standing_in)
        self.create("mrp.workcenter.capacity", workcenter_id=self.centres["Washer"], capacity=25)
        self.casting = self.create("product.product", name="Casting", is_storable=True)
        for code, (name, operations) in PRODUCTS.items():
            self._add_product(code, name, operations)
        self._expect_castings()
        return self

    def order(self, *orders):
        """Confirm orders, each a product's code, its pieces and a deadline. Returns their ids."""
        values = [
            {"product_id": self.products[code], "product_qty": pieces, "date_deadline": deadline}
            for code, pieces, deadline in orders
        ]
        ids = self.call("mrp.production", "create", vals_list=values)
        self.call("mrp.production", "action_confirm", ids=ids)
        return ids

    def change_quantity(self, order, pieces):
        wizard = self.create("change.production.qty", mo_id=order, product_qty=pieces)
        self.call("change.production.qty", "change_prod_qty", ids=[wizard])

    def operations(self, order):
        return self.read("mrp.production", [order], "workorder_ids")[0]["workorder_ids"]

    def finish(self, operation):
        self.call("mrp.workorder", "button_start", ids=[operation])
        self.call("mrp.workorder", "button_finish", ids=[operation])

    def _add_product(self, code, name, operations):
        product = self.create("product.product", name=name, default_code=code, is_storable=True)
        steps = [
            {"name": step, "workcenter_id": self.centres[centre], "time_cycle_manual": minutes}
            for step, centre, minutes in operations
        ]
        self.create(
            "mrp.bom",
            product_tmpl_id=self.read("product.product", [product])[0]["product_tmpl_id"][0],
            operation_ids=[[0, 0, {"sequence": n, **step}] for n, step in enumerate(steps, 1)],
            bom_line_ids=[[0, 0, {"product_id": self.casting}]] if name == "Flange" else [],
        )
        self.products[code] = product

    def _expect_castings(self):
        [receipts] = self.call("stock.picking.type", "search", domain=[["code", "=", "incoming"]])
        self.castings_due = in_days(3)
        move = {"product_id": self.casting, "product_uom_qty": 10_000}
        self.receipt = self.create(
            "stock.picking", picking_type_id=receipts, move_ids=[[0, 0, move]]
        )
        self.call("stock.picking", "action_confirm", ids=[self.receipt])
        due = {"scheduled_date": self.castings_due}
        self.call("stock.picking", "write", ids=[self.receipt], vals=due)
