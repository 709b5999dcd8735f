"""The operator's board and the HTTP API."""
