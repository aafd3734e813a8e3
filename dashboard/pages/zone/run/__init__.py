"""The Run panel: a method, its settings, and the hydrant draws that the survey holds."""
