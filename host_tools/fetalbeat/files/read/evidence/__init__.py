"""Step 1: what each column's heading and values show. Nothing is decided here."""
