"""The column beside the map: what the analysis found, and the button that runs it."""
