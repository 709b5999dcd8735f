"""The proof that the record is whole: its hash chain, and the tables rebuilt from its log."""
