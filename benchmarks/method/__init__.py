"""The default method's scores and the figure of its stages, for the manual."""
