"""Order lists: tell the new orders from those on record, quote them, and enter all or none."""
