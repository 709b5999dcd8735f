"""A whole plant whose jobs have routes, under a stream of orders."""
