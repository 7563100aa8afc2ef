"""The public functions that join lower parts: they choose a reader, a runtime and a writer."""
