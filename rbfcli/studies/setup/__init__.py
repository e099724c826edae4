"""From a validated case to the objects of the engine: points, problem, method, shape and scale."""
