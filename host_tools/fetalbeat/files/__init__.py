"""Files in and files out. A reader never detects, and a writer never analyses."""
