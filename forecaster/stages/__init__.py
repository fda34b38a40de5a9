"""A forecast as a chain of stages, each built on demand and kept under its inputs."""
