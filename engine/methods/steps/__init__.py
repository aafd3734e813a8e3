"""Step tests as evidence: when valves were turned, and what the inlet meter read meanwhile."""
