from ._microstates import SimulatedMicrostates, simulate_microstates

__all__ = ["SimulatedMicrostates", "simulate_microstates"]
