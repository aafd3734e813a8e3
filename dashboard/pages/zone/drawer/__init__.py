"""The drawer under the map: evidence, fit, the learned model, history and comparison."""
