"""The link to Odoo 19, through its JSON-2 API."""
