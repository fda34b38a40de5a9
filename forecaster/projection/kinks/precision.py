"""How closely the kinks' remainders are sampled and fitted."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Precision:
    """Errors are shares of each result. The audit allows 0.001 for all of them together."""

    pilot_paths: int
    sampling_error: float  # on the probes, which are harsher than real paths
    budget: tuple[float, float]  # the least and the most points in a sample
    unsafe_error: float  # while the sampling error is past this, a sample may be far larger
    tolerance: float  # points are added until the fit is within this
    aim: float  # and then, while there are fewer than `spare_points`, until it is within this
    spare_points: int
    few_points: int  # so many at one date are all worked out in full


FAST = Precision(
    pilot_paths=320,
    sampling_error=4e-4,
    budget=(30_000, 120_000),
    unsafe_error=7e-4,
    tolerance=4e-4,
    aim=3e-5,
    spare_points=16,
    few_points=48,
)
# A liability alone needs less: no contribution magnifies its errors, and no refund makes it jump.
FOR_LIABILITY = replace(
    FAST, pilot_paths=192, budget=(10_000, 50_000), aim=1e-4, spare_points=8, unsafe_error=2e-3
)
FINE = Precision(
    pilot_paths=1024,
    sampling_error=5e-5,
    budget=(400_000, 2_000_000),
    unsafe_error=2e-4,
    tolerance=1e-4,
    aim=1e-5,
    spare_points=64,
    few_points=1024,
)
