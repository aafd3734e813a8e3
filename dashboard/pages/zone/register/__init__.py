"""A zone's leak register, which its page shows while no run is chosen."""
